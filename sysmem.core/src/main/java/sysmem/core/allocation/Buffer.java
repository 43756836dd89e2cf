package sysmem.core.allocation;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BlockRequest;
import sysmem.core.heaps.HeapRegistry;
import sysmem.core.heaps.Lease;
import sysmem.core.time.Scheduler;

/**
 * One buffer and the count of references to it. It goes back to its heap after the last, and after
 * any other process.
 */
public final class Buffer {
  private static final Logger LOG = LoggerFactory.getLogger(Buffer.class);
  private static final Duration FIRST_PROBE_DELAY = Duration.ofMillis(2);
  private static final Duration LONGEST_PROBE_DELAY = Duration.ofMillis(250);

  private final BlockRequest request;
  private final Scheduler scheduler;
  private final Pages pages;
  private final Runnable onFreed;

  /** Starts with its maker's reference. */
  private final AtomicInteger references = new AtomicInteger(1);

  /** Null once freed, so that a closed handle does not keep the heap's classes. */
  private volatile @Nullable Lease lease;

  private volatile boolean exported;

  /** Takes a block over, and with it the charge to its heap's budget if that is pageable. */
  public Buffer(Lease lease, boolean discardable, HeapRegistry heaps, Runnable onFreed) {
    this.lease = lease;
    this.onFreed = onFreed;
    request = lease.request();
    scheduler = heaps.scheduler();
    pages = new Pages(this, heaps.residency(), lease.pageableBudget(), discardable);
    pages.start();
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

  /** Returns its pins and locks. */
  public Pages pages() {
    return pages;
  }

  /**
   * Notes, while the caller holds a reference, that descriptors of the buffer may be anywhere from
   * now on.
   */
  public void markExported() {
    exported = true;
  }

  /** Adds a reference, and tells whether the buffer was still there. */
  public boolean tryRetain() {
    return references.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  /** Drops a reference. This can call the heap and clients' callbacks, so hold no lock. */
  public void release() {
    if (references.decrementAndGet() == 0) {
      freeUnlessHeldElsewhere(FIRST_PROBE_DELAY);
    }
  }

  /**
   * Ends a mapping's bracket of cache maintenance. A fault is only logged, as unmapping must go on.
   */
  public void endCpuAccess(CpuAccess.Direction direction) {
    try {
      lease().sync(false, direction);
    } catch (SysmemException e) {
      LOG.error("Unmapping {}", this, e);
    }
  }

  /**
   * The kernel has no sure signal for a file's last holder, so we ask it; but only once nothing
   * else holds the buffer.
   */
  private void freeUnlessHeldElsewhere(Duration delay) {
    if (exported && isHeldElsewhere(delay)) {
      scheduler.schedule(
          delay,
          () ->
              freeUnlessHeldElsewhere(
                  Collections.min(List.of(delay.multipliedBy(2), LONGEST_PROBE_DELAY))));
      return;
    }
    pages.free();
    lease().close();
    lease = null;
    onFreed.run();
  }

  private boolean isHeldElsewhere(Duration delay) {
    try {
      return lease().isHeldElsewhere();
    } catch (SysmemException e) {
      if (delay.equals(FIRST_PROBE_DELAY)) {
        LOG.warn(
            "{} is kept, as we cannot tell whether another process holds it: {}",
            this,
            e.getMessage());
      }
      return true;
    }
  }

  @Override
  public String toString() {
    return "buffer " + request.name();
  }
}
