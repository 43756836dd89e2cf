package sysmem.testing.stress.soak.stage;

import java.lang.foreign.Arena;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;

/** A client that is never restarted. It has a collection for others to join, and rude callbacks. */
public final class Resident {
  public static final byte FILL = 42;

  private volatile Allocator allocator;
  private volatile BufferCollection host;
  private volatile CompletableFuture<Void> gate = new CompletableFuture<>();

  /** Makes its collection anew, with room for each player to camp once. */
  public void moveIn(Allocator current, int playerCount) throws InterruptedException {
    BufferCollection collection = current.allocateNonSharedCollection();
    collection.setConstraints(
        Constraints.builder(Usage.CPU_WRITE)
            .minBufferCount(playerCount)
            .memory(MemoryConstraints.builder().minSizeBytes(1).build())
            .build());
    try (Buffers buffers = collection.awaitBuffers(Duration.ZERO);
        Arena arena = Arena.ofConfined()) {
      buffers.handles().forEach(handle -> handle.map(arena).fill(FILL));
    }
    allocator = current;
    host = collection;
  }

  public void moveOut() {
    host.close();
  }

  public BufferCollectionToken invite() {
    return host.attachToken(Right.READ_ONLY);
  }

  /** Takes part with a callback that throws, or that blocks until {@link #relent}. */
  public BufferCollection heckle(BufferCollectionToken token, boolean blocks) {
    BufferCollection collection = allocator.bind(token);
    CompletableFuture<Void> until = gate;
    collection
        .whenAllocated()
        .thenRun(
            () -> {
              if (blocks) {
                until.join();
              }
              throw new StackOverflowError("planted");
            });
    collection.setNoConstraints();
    return collection;
  }

  public void relent() {
    CompletableFuture<Void> old = gate;
    gate = new CompletableFuture<>();

    old.complete(null);
  }
}
