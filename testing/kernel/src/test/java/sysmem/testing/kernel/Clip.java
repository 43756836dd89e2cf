package sysmem.testing.kernel;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.io.File;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Plane;
import sysmem.api.image.Size;
import sysmem.devices.v4l2.V4l2Device;
import sysmem.devices.v4l2.V4l2Queue;

/**
 * Frames of four coloured bars that move on by one for each frame, as the kernel's vicodec
 * compresses them.
 */
record Clip(List<byte[]> frames) {
  static final Size SIZE = new Size(656, 368);
  static final int FRAME_COUNT = 3;

  /** Red, green, blue and white, in BT.601. */
  private static final int[][] YUV = {
    {81, 90, 240}, {145, 54, 34}, {41, 240, 110}, {235, 128, 128}
  };

  private static final int[] RGB = {0xFF0000, 0x00FF00, 0x0000FF, 0xFFFFFF};

  static Path deviceNamed(String name) throws IOException {
    for (File folder : new File("/sys/class/video4linux").listFiles()) {
      if (Files.readString(folder.toPath().resolve("name")).strip().equals(name)) {
        return Path.of("/dev", folder.getName());
      }
    }
    throw new AssertionError("there is no " + name);
  }

  private static int bar(int shift, long x) {
    return (int) (x / 176 + shift) % RGB.length;
  }

  /** Returns the colour in a column, of the frame whose bars have moved so far. */
  static int colorAt(int shift, long x) {
    return RGB[bar(shift, x)];
  }

  static Clip encode(int firstShift) throws Exception {
    return encode(firstShift, SIZE);
  }

  static Clip encode(int firstShift, Size size) throws Exception {
    try (V4l2Device encoder = V4l2Device.open(deviceNamed("stateful-encoder"))) {
      V4l2Queue raw = encoder.output().orElseThrow();
      V4l2Queue coded = encoder.capture().orElseThrow();
      Constraints painter =
          Constraints.builder(Usage.CPU_WRITE)
              .image(ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC601_NTSC).build())
              .build();
      List<Buffers> both = Guest.negotiate("raw", raw.constraints(size), painter);
      try (Buffers pictures = both.getFirst();
          Buffers _ = both.getLast()) {
        raw.attach(pictures);
        try (Buffers stream =
            Guest.negotiate("coded", coded.selectCodedFormat("FWHT", size)).getFirst()) {
          coded.attach(stream);
          raw.start();
          coded.start();
          var frames = new ArrayList<byte[]>();
          for (int frame = 0; frame < FRAME_COUNT; frame++) {
            paint(pictures, firstShift + frame);
            raw.enqueue(0);
            coded.enqueue(0);
            frames.add(new byte[(int) coded.dequeue(Guest.PATIENCE).orElseThrow().usedBytes()]);
            stream.handles().getFirst().read(0, MemorySegment.ofArray(frames.getLast()));
            raw.dequeue(Guest.PATIENCE).orElseThrow();
          }
          return new Clip(frames);
        }
      }
    }
  }

  /** Paints the first of some NV12 buffers. */
  static void paint(Buffers pictures, int shift) {
    paint(pictures.handles().getFirst(), pictures.settings().largestImage().orElseThrow(), shift);
  }

  static void paint(BufferHandle handle, ImageLayout layout, int shift) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment bytes = handle.map(arena);
      for (int plane = 0; plane < 2; plane++) {
        byte[] row = new byte[(int) layout.codedWidth()];
        for (int x = 0; x < row.length; x++) {
          row[x] = (byte) YUV[bar(shift, x)][plane == 0 ? 0 : 1 + x % 2];
        }
        Plane where = layout.planes().get(plane);
        for (long y = 0; y < layout.codedHeight() >> plane; y++) {
          MemorySegment.copy(
              row, 0, bytes, JAVA_BYTE, where.byteOffset() + y * where.bytesPerRow(), row.length);
        }
      }
    }
  }
}
