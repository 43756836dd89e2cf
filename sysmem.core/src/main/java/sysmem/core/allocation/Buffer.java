package sysmem.core.allocation;

import java.util.concurrent.atomic.AtomicInteger;
import sysmem.core.heaps.Lease;

/**
 * One buffer and the count of references to it. The last to go gives the block back to its heap.
 */
public final class Buffer {
  private final Lease lease;
  private final Runnable onFreed;

  /** Starts with the collection's reference. */
  private final AtomicInteger references = new AtomicInteger(1);

  Buffer(Lease lease, Runnable onFreed) {
    this.lease = lease;
    this.onFreed = onFreed;
  }

  /** Returns the block, which a caller may use while it holds a reference. */
  public Lease lease() {
    return lease;
  }

  /** Adds a reference, and tells whether the buffer was still there. */
  public boolean tryRetain() {
    return references.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  /** Drops a reference. This can call the heap and clients' callbacks, so hold no lock. */
  public void release() {
    if (references.decrementAndGet() == 0) {
      lease.close();
      onFreed.run();
    }
  }

  @Override
  public String toString() {
    return "buffer " + lease.request().name();
  }
}
