package sysmem.examples.quickstart;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.BufferSet;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;

/** A stream of 1080p frames that gives memory back when it is asked to. */
final class ElasticStream implements AutoCloseable {
  final BufferCollection collection;
  private final Map<Long, BufferHandle> frames = new HashMap<>();

  /** Waits for the guaranteed buffers. */
  ElasticStream(Allocator allocator, String name, Constraints.Builder needs)
      throws InterruptedException {
    var hd =
        ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC709)
            .minCodedSize(1920, 1080)
            .build();
    var contiguous = MemoryConstraints.builder().contiguousRequired(true).build();
    collection = allocator.allocateNonSharedCollection();
    collection.setName(0, name);
    collection.setConstraints(needs.elastic(true).image(hd).memory(contiguous).build());
    collection.awaitBuffers(Duration.ofSeconds(5)).close();
    follow();
    var _ = collection.whenFailed().thenRun(this::dropFrames);
  }

  // spotless:off
  private synchronized void follow() {
    BufferSet set = collection.fetchBuffers(frames.keySet());
    set.added().handles().forEach(handle -> frames.put(handle.id(), handle));
    for (long id : set.askedBack()) { // a real decoder picks frames that it knows to be idle
      collection.removeBuffer(id);
      requireNonNull(frames.remove(id)).close();
    }
    var _ = collection.whenChanged().thenRun(this::follow);
  }

  // spotless:on

  private synchronized void dropFrames() {
    frames.values().forEach(BufferHandle::close);
    frames.clear();
  }

  @Override
  public synchronized String toString() {
    return frames.size() + " buffers";
  }

  @Override
  public void close() {
    collection.close();
    dropFrames();
  }
}
