package sysmem.devices.v4l2;

import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;

/** The requests of Linux's {@code videodev2.h}, on 64-bit machines. */
final class Videodev {
  private static final String FORMAT = "u32 type; u64 union[25]";
  private static final String BUFFER =
      "u32 index; u32 type; u32 bytesused; u32 flags; u32 field; u64 seconds; u64 microseconds; u32"
          + " timecode[4]; u32 sequence; u32 memory; u64 m; u32 length; u32 unused; u32 request_fd";

  static final Request QUERYCAP =
      Request.read(
          "VIDIOC_QUERYCAP",
          'V',
          0,
          "u8 driver[16]; u8 card[32]; u8 bus[32]; u32 version; u32 capabilities; u32 device_caps;"
              + " u32 unused[3]");
  static final Request ENUM_FMT =
      request(
          "ENUM_FMT",
          2,
          "u32 index; u32 type; u32 flags; u8 description[32]; u32 pixelformat; u32 unused[4]");
  static final Request G_FMT = request("G_FMT", 4, FORMAT);
  static final Request S_FMT = request("S_FMT", 5, FORMAT);
  static final Request REQBUFS =
      request("REQBUFS", 8, "u32 count; u32 type; u32 memory; u32 unused[2]");
  static final Request QBUF = request("QBUF", 15, BUFFER);
  static final Request DQBUF = request("DQBUF", 17, BUFFER);
  static final Request STREAMON = Request.write("VIDIOC_STREAMON", 'V', 18, "u32 type");
  static final Request STREAMOFF = Request.write("VIDIOC_STREAMOFF", 'V', 19, "u32 type");
  static final Request G_CTRL = request("G_CTRL", 27, "u32 id; u32 value");
  static final Request TRY_FMT = request("TRY_FMT", 64, FORMAT);
  static final Request DQEVENT = Request.read("VIDIOC_DQEVENT", 'V', 89, "u32 type; u64 rest[16]");
  static final Request SUBSCRIBE_EVENT =
      Request.write("VIDIOC_SUBSCRIBE_EVENT", 'V', 90, "u32 type; u32 rest[7]");
  static final Request CREATE_BUFS =
      request("CREATE_BUFS", 92, "u32 index; u32 count; u32 memory; u64 format[26]; u32 unused[8]");
  static final Request DECODER_CMD = request("DECODER_CMD", 96, "u32 cmd; u32 flags; u64 rest[8]");
  static final Request G_SELECTION =
      request(
          "G_SELECTION",
          94,
          "u32 type; u32 target; u32 flags; u32 left; u32 top; u32 width; u32 height; u32"
              + " unused[9]");

  static final Struct.Shape PIX_FORMAT =
      new Struct.Shape(
          "u32 type; u32 pad; u32 width; u32 height; u32 pixelformat; u32 field; u32 bytesperline;"
              + " u32 sizeimage; u32 colorspace; u32 priv; u32 flags; u32 ycbcr_enc; u32"
              + " quantization; u32 xfer_func");

  /** Each plane has five words, of which the first two are its size and its stride. */
  static final Struct.Shape PIX_FORMAT_MPLANE =
      new Struct.Shape(
          "u32 type; u32 pad; u32 width; u32 height; u32 pixelformat; u32 field; u32 colorspace;"
              + " u32 plane_fmt[40]; u8 num_planes; u8 flags; u8 ycbcr_enc; u8 quantization; u8"
              + " xfer_func");

  static final Struct.Shape PLANE =
      new Struct.Shape("u32 bytesused; u32 length; u64 fd; u32 data_offset; u32 unused[11]");

  static final int PLANE_FORMAT_WORDS = 5;
  static final int MAX_PLANES = 8;
  static final int PIX_FORMAT_IS_EXTENDED = 0xFEEDCAFE;
  static final int CREATED_FORMAT_OFFSET = 16;
  static final int COMMAND_STOP = 1;
  static final int BUFFER_HAS_REQUEST = 0x80_0000;
  static final int FIELD_NONE = 1;
  static final int FORMAT_IS_COMPRESSED = 0x1;
  static final int MEMORY_MMAP = 1;
  static final int MEMORY_DMABUF = 4;
  static final int BUFFER_IS_DAMAGED = 0x40;
  static final int BUFFER_IS_LAST = 0x10_0000;
  static final int EVENT_SOURCE_CHANGE = 5;
  static final int SELECTION_COMPOSE = 0x100;
  static final int CONTROL_MIN_BUFFERS_FOR_CAPTURE = 0x98_0927;
  static final int CONTROL_MIN_BUFFERS_FOR_OUTPUT = 0x98_0928;
  static final int POLLIN = 0x1;
  static final int POLLPRI = 0x2;
  static final int POLLOUT = 0x4;

  private Videodev() {}

  private static Request request(String name, int number, String declaration) {
    return Request.readWrite("VIDIOC_" + name, 'V', number, declaration);
  }
}
