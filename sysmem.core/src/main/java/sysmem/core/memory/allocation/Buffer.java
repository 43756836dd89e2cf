package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BlockRequest;
import sysmem.api.inspect.BufferDTO;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.ExportWatch;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.client.Client;

/**
 * One buffer and the count of references to it. It goes back to its heap after the last, and after
 * any other process.
 */
public final class Buffer {
  private static final Logger LOG = LoggerFactory.getLogger(Buffer.class);

  private final BlockRequest request;
  private final ExportWatch exports;
  private final Runnable onChanged;
  private final PageRetention pages;
  private final Runnable onFreed;

  /** Starts with its maker's reference. */
  private final AtomicInteger references = new AtomicInteger(1);

  /** Null once freed, so that a closed handle does not keep the heap's classes. */
  private volatile @Nullable CheckedBlock lease;

  /** The latest export, if there has been one. */
  private volatile @Nullable Supplier<HoldDTO> export;

  private @Nullable Hold latestHold;

  /** Takes a block over, and with it the charge to its heap's budget if that is pageable. */
  public Buffer(
      CheckedBlock lease,
      boolean discardable,
      HeapRegistry heaps,
      Runnable onChanged,
      Runnable onFreed) {
    this.onChanged = onChanged;
    this.lease = lease;
    this.onFreed = onFreed;
    request = lease.request();
    exports = heaps.exports();
    pages = new PageRetention(this, heaps.discardPolicy(), lease.pageableBudget(), discardable);
    pages.start();
  }

  /** Returns the block, which a caller may use while it holds a reference. */
  public CheckedBlock lease() {
    CheckedBlock held = lease;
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
  public PageRetention pages() {
    return pages;
  }

  /**
   * Notes, while the caller holds a reference, that descriptors of the buffer may be anywhere from
   * now on.
   */
  public void markExported(Client exporter) {
    long nowMillis = System.currentTimeMillis();
    export = () -> Hold.describe(HoldDTO.Kind.ELSEWHERE, exporter, nowMillis);
  }

  /** Ends or reports each hold of a client that has stopped. */
  public void revoke(Client stopped) {
    holds().stream()
        .filter(hold -> hold.isOwnedBy(stopped))
        .forEach(hold -> hold.ownerStopped(stopped));
    dropLocksUnlessHeldBy(stopped);
  }

  /** Ends a client's locks if it could no longer end them itself. */
  public void dropLocksUnlessHeldBy(Client client) {
    if (pages.isDiscardable()
        && (client.hasStopped() || holds().stream().noneMatch(hold -> hold.isOwnedBy(client)))) {
      pages.dropLocks(client);
    }
  }

  void holdersChanged() {
    onChanged.run();
  }

  /**
   * Describes the buffer unless it has been freed, and adds what stopped bundles hold of it to the
   * leaks.
   */
  public Optional<BufferDTO> describe(List<LeakDTO> leaks) {
    CheckedBlock held = lease;
    if (held == null) {
      return Optional.empty();
    }
    var dto = new BufferDTO();
    dto.id = request.bufferId();
    dto.name = request.name();
    dto.sizeBytes = request.sizeBytes();
    dto.discarded = pages.isDiscarded();
    held.poolOffsetBytes().ifPresent(offset -> dto.poolOffsetBytes = offset);
    synchronized (this) {
      holds().forEach(hold -> dto.holds.add(hold.describe(leaks)));
    }
    Supplier<HoldDTO> exported = export;
    // The kernel cannot tell another process's descriptor from one that a client still has.
    if (exported != null
        && dto.holds.stream().noneMatch(hold -> hold.kind == HoldDTO.Kind.DESCRIPTOR)
        && seemsHeldElsewhere()) {
      dto.holds.add(exported.get());
    }
    return Optional.of(dto);
  }

  private boolean seemsHeldElsewhere() {
    if (!tryRetain()) {
      return true;
    }
    try {
      return isHeldElsewhere(false);
    } finally {
      release();
    }
  }

  /** Returns the holds, oldest first. */
  private synchronized List<Hold> holds() {
    var holds = new ArrayList<Hold>();
    for (Hold hold = latestHold; hold != null; hold = hold.previous) {
      holds.add(hold);
    }
    return holds.reversed();
  }

  /** Lists a hold. Call it, like {@link #unlink}, under this object's lock. */
  void link(Hold hold) {
    hold.previous = latestHold;
    if (latestHold != null) {
      latestHold.next = hold;
    }
    latestHold = hold;
  }

  void unlink(Hold hold) {
    if (hold.previous != null) {
      hold.previous.next = hold.next;
    }
    if (hold.next != null) {
      hold.next.previous = hold.previous;
    } else {
      latestHold = hold.previous;
    }
    hold.previous = null;
    hold.next = null;
  }

  /** Adds a reference, and tells whether the buffer was still there. */
  public boolean tryRetain() {
    return references.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  /** Drops a reference. This can call the heap, so hold no lock. */
  public void release() {
    if (references.decrementAndGet() == 0) {
      freeUnlessHeldElsewhere();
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

  private void freeUnlessHeldElsewhere() {
    if (export != null && isHeldElsewhere(true)) {
      exports.await(lease().file().orElseThrow(), () -> isHeldElsewhere(false), this::free);
    } else {
      free();
    }
  }

  private void free() {
    pages.free();
    CheckedBlock held = lease();
    lease = null;
    held.close(onFreed);
  }

  private boolean isHeldElsewhere(boolean warns) {
    try {
      return lease().isHeldElsewhere();
    } catch (SysmemException e) {
      if (warns) {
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
