package sysmem.testing.bench.client;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.time.Duration;
import java.util.Objects;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import org.osgi.util.tracker.ServiceTracker;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;

/**
 * A client bundle, which starts last: it waits until the whole board is ready, and writes to one
 * frame from the pool.
 */
public final class FirstBuffer implements BundleActivator {
  static Allocator awaitBoard(BundleContext context) throws Exception {
    var ready =
        new ServiceTracker<Object, Object>(
            context,
            context.createFilter("(osgi.condition.id=" + Allocator.BOARD_READY_CONDITION + ")"),
            null);
    ready.open(true);
    Objects.requireNonNull(ready.waitForService(30_000), "the board is not ready");
    return context.getService(context.getServiceReference(Allocator.class));
  }

  @Override
  public void start(BundleContext context) throws Exception {
    try (BufferCollection collection = awaitBoard(context).allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(Usage.VIDEO_HW_DECODER)
              .camping(1)
              .memory(MemoryConstraints.builder().contiguousRequired(true).build())
              .image(
                  ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC709)
                      .minCodedSize(1920, 1080)
                      .build())
              .build());
      try (Buffers buffers = collection.awaitBuffers(Duration.ofSeconds(30))) {
        buffers.handles().getFirst().map(Arena.global()).set(JAVA_BYTE, 0, (byte) 1);
      }
    }
  }

  @Override
  public void stop(BundleContext context) {}
}
