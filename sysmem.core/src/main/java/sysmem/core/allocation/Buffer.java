package sysmem.core.allocation;

import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BlockRequest;
import sysmem.core.heaps.Lease;

/**
 * One buffer and the count of references to it. The last to go gives the block back to its heap.
 */
public final class Buffer {
  private final BlockRequest request;
  private final Runnable onFreed;

  /** Null once freed, so that a closed handle does not keep the heap's classes. */
  private volatile @Nullable Lease lease;

  /** Starts with the collection's reference. */
  private final AtomicInteger references = new AtomicInteger(1);

  Buffer(Lease lease, Runnable onFreed) {
    this.lease = lease;
    request = lease.request();
    this.onFreed = onFreed;
  }

  /** Returns the block, which a caller may use while it holds a reference. */
  public Lease lease() {
    Lease held = lease;
    if (held == null) {
      throw new SysmemException(Status.BAD_STATE, this + " has been freed");
    }
    return held;
  }

  /** Returns the buffer's id, name and size. */
  public BlockRequest request() {
    return request;
  }

  /** Adds a reference, and tells whether the buffer was still there. */
  public boolean tryRetain() {
    return references.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  /** Drops a reference. This can call the heap and clients' callbacks, so hold no lock. */
  public void release() {
    if (references.decrementAndGet() == 0) {
      lease().close();
      lease = null;
      onFreed.run();
    }
  }

  @Override
  public String toString() {
    return "buffer " + request.name();
  }
}
