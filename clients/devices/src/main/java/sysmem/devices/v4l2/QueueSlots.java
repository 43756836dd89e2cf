package sysmem.devices.v4l2;

import java.lang.foreign.Arena;
import java.util.Optional;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Limits;
import sysmem.devices.driver.Driver;
import sysmem.devices.driver.Struct;

/** How many buffers a queue needs, takes and has room for. */
final class QueueSlots {
  /** What a queue gets that will not say, because another program is using it. */
  private static final long ASSUMED_COUNT = 2;

  private final Driver device;
  private final QueueType type;
  private long count;
  private long leastCount = ASSUMED_COUNT;
  private long mostCount = Limits.MAX_BUFFERS;

  QueueSlots(Driver device, QueueType type) {
    this.device = device;
    this.type = type;
  }

  /**
   * A driver moves a request for buffers into its range, so two requests show that. While it has
   * buffers, the last answers stand. A codec's control says how many of them it holds; it may
   * insist on more, of which others can then hold some.
   */
  Constraints.Builder addCounts(Constraints.Builder needs) {
    try (Arena arena = Arena.ofConfined()) {
      if (count == 0 && Videodev.REQBUFS.ask(device, argument(0, arena)).isPresent()) {
        leastCount = probe(1, arena).orElse(leastCount);
        mostCount = probe(Limits.MAX_BUFFERS, arena).orElse(mostCount);
      } else if (count == 0
          && Videodev.REQBUFS
              .ask(device, argument(0, arena).set("memory", Videodev.MEMORY_MMAP))
              .isPresent()) {
        // One that is only busy refuses both.
        throw new SysmemException(Status.NOT_SUPPORTED, device + " cannot import dma-bufs");
      }
      int control =
          type.isCapture()
              ? Videodev.CONTROL_MIN_BUFFERS_FOR_CAPTURE
              : Videodev.CONTROL_MIN_BUFFERS_FOR_OUTPUT;
      long heldCount =
          Videodev.G_CTRL
              .ask(device, Videodev.G_CTRL.argument(arena).set("id", control))
              .map(stated -> Math.max(1, stated.get("value")))
              .orElse(leastCount);
      return needs
          .camping(heldCount)
          .minBufferCount(leastCount > heldCount ? leastCount : 0)
          .maxBufferCount(mostCount < Limits.MAX_BUFFERS ? mostCount : Constraints.UNLIMITED);
    }
  }

  private Optional<Long> probe(int wanted, Arena arena) {
    Optional<Long> granted =
        Videodev.REQBUFS.ask(device, argument(wanted, arena)).map(answer -> answer.get("count"));
    granted.ifPresent(_ -> request(0));
    return granted;
  }

  long count() {
    return count;
  }

  /** Returns how many the driver has made room for. */
  long request(int wanted) {
    try (Arena arena = Arena.ofConfined()) {
      count = Videodev.REQBUFS.send(device, argument(wanted, arena)).get("count");
      return count;
    }
  }

  /** Makes room for one more, even while it streams, and tells whether the driver has. */
  boolean grow() {
    try (Arena arena = Arena.ofConfined()) {
      Struct wish =
          Videodev.CREATE_BUFS
              .argument(arena)
              .set("count", 1)
              .set("memory", Videodev.MEMORY_DMABUF);
      var _ =
          PixFormat.current(device, type)
              .writeTo(wish.memory().asSlice(Videodev.CREATED_FORMAT_OFFSET), type);
      long addedCount =
          count < mostCount
              ? Videodev.CREATE_BUFS.ask(device, wish).map(answer -> answer.get("count")).orElse(0L)
              : 0;
      count += addedCount;
      return addedCount > 0;
    }
  }

  private Struct argument(int wanted, Arena arena) {
    return Videodev.REQBUFS
        .argument(arena)
        .set("count", wanted)
        .set("type", type.number)
        .set("memory", Videodev.MEMORY_DMABUF);
  }
}
