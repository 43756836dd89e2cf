package sysmem.devices.v4l2;

import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.stream.Stream;
import sysmem.api.BufferHandle;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.image.DrmFormat;
import sysmem.devices.driver.Driver;
import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;

/**
 * A FAKE of a multi-planar decoder that has seen a stream's header. It has only the quirks below,
 * each written from the source of Linux 6.12, for drivers that cannot run in a guest.
 */
final class FakeDecoder implements Driver {
  private static final int NV12M = DrmFormat.parse("NM12").fourcc();
  private static final int MPEG2 = DrmFormat.parse("MPG2").fourcc();

  /** meson's vdec_platform.c. */
  int leastCount = 2;

  int mostCount = 24;

  /** What the stream needs. */
  int heldCount = 1;

  int width = 720;
  int height = 576;
  int visibleHeight = 576;
  boolean hasCreateBufs = true;
  boolean importsDmaBufs = true;

  /** Whether S_FMT resets the crop, as in venus's vdec_s_fmt. */
  boolean forgetsCrop;

  /**
   * How often sizeimage was 0. mtk_vcodec_dec.c logs an error for that, and videobuf2 then warns.
   */
  int complaintCount;

  private final Deque<Long> queued = new ArrayDeque<>();
  private long count;
  private boolean isStreaming;
  private boolean hasStarted;

  private static SysmemException errno(Status status, String name) {
    return new SysmemException(status, name);
  }

  @Override
  public void ioctl(long number, MemorySegment memory) {
    Request request =
        Stream.of(
                Videodev.QUERYCAP,
                Videodev.ENUM_FMT,
                Videodev.G_FMT,
                Videodev.S_FMT,
                Videodev.TRY_FMT,
                Videodev.REQBUFS,
                Videodev.CREATE_BUFS,
                Videodev.G_CTRL,
                Videodev.G_SELECTION,
                Videodev.QBUF,
                Videodev.DQBUF,
                Videodev.STREAMON,
                Videodev.STREAMOFF)
            .filter(known -> known.number() == number)
            .findFirst()
            .orElseThrow(() -> errno(Status.NOT_SUPPORTED, "ENOTTY"));
    Struct argument = request.shape().at(memory, 0);
    switch (request.name().substring("VIDIOC_".length())) {
      case "QUERYCAP" -> argument.set("device_caps", 0x4000);
      case "ENUM_FMT" -> {
        if (argument.get("index") > 0) {
          throw errno(Status.INTERNAL, "EINVAL");
        }
        boolean isCoded = argument.get("type") == QueueType.OUTPUT_MPLANE.number;
        argument.set("pixelformat", isCoded ? MPEG2 : NV12M).set("flags", isCoded ? 1 : 0);
      }
      case "G_FMT", "S_FMT", "TRY_FMT" ->
          answerFormat(request, Videodev.PIX_FORMAT_MPLANE.at(memory, 0));
      case "REQBUFS" -> {
        if (!importsDmaBufs && argument.get("memory") == Videodev.MEMORY_DMABUF) {
          throw errno(Status.INTERNAL, "EINVAL");
        }
        // meson's process_num_buffers.
        count =
            argument.get("count") == 0
                ? 0
                : Math.clamp(argument.get("count"), Math.max(leastCount, heldCount), mostCount);
        argument.set("count", count);
      }
      case "CREATE_BUFS" -> {
        if (!hasCreateBufs) {
          throw errno(Status.NOT_SUPPORTED, "ENOTTY");
        }
        argument
            .set("index", count)
            .set("count", Math.min(argument.get("count"), mostCount - count));
        count += argument.get("count");
      }
      case "G_CTRL" -> argument.set("value", heldCount);
      case "G_SELECTION" -> argument.set("width", width).set("height", visibleHeight);
      case "QBUF" -> queued.add(argument.get("index"));
      case "DQBUF" -> {
        // meson sets min_queued_buffers to all that it has.
        hasStarted |= isStreaming && queued.size() >= count;
        if (!hasStarted || queued.isEmpty()) {
          throw errno(Status.UNAVAILABLE, "EAGAIN");
        }
        argument.set("index", queued.remove());
      }
      default -> isStreaming = request.equals(Videodev.STREAMON);
    }
  }

  private void answerFormat(Request request, Struct format) {
    boolean isCoded = format.get("type") == QueueType.OUTPUT_MPLANE.number;
    complaintCount += !request.equals(Videodev.G_FMT) && format.get("plane_fmt", 0) == 0 ? 1 : 0;
    visibleHeight = forgetsCrop && request.equals(Videodev.S_FMT) ? height : visibleHeight;
    format
        .set("pixelformat", isCoded ? MPEG2 : NV12M)
        .set("width", width)
        .set("height", height)
        .set("num_planes", isCoded ? 1 : 2)
        .set("field", 1);
    if (!isCoded) {
      // meson's get_output_size.
      long stride = Math.ceilDiv(width, 32) * 32L;
      long lumaBytes = Math.ceilDiv(stride * Math.ceilDiv(height, 32) * 32, 1 << 16) << 16;
      format
          .set("plane_fmt", 0, lumaBytes)
          .set("plane_fmt", 1, stride)
          .set("plane_fmt", 5, lumaBytes / 2)
          .set("plane_fmt", 6, stride);
    }
  }

  /** It is always ready, as with EPOLLERR. */
  @Override
  public boolean await(int events, Duration timeout) {
    return true;
  }

  @Override
  public OpenDescriptor export(BufferHandle handle) {
    return handle.export();
  }

  @Override
  public int number() {
    return -1;
  }

  @Override
  public void close() {}
}
