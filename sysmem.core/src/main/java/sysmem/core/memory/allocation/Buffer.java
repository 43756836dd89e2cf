package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.BufferInfo;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.BlockRequest;
import sysmem.api.inspect.BufferDTO;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.client.Client;
import sysmem.support.linux.Descriptor;

/**
 * One buffer and the count of references to it. It goes back to its heap after the last, and after
 * any other process.
 */
public final class Buffer {
  private static final Logger LOG = LoggerFactory.getLogger(Buffer.class);

  private final BlockRequest request;
  private final HeapRegistry heaps;
  private final @Nullable BufferInfo info;
  private final Runnable onChanged;
  private final PageRetention pages;
  private final Runnable onFreed;
  private final OptionalLong poolOffsetBytes;
  private volatile boolean isBack;

  /** Starts with its maker's reference. */
  private final AtomicInteger references = new AtomicInteger(1);

  /** Null once freed, so that a closed handle does not keep the heap's classes. */
  private volatile @Nullable CheckedBlock lease;

  /** Null until the first export. */
  private volatile @Nullable Grants grants;

  private volatile Runnable unindex = () -> {};
  private volatile @Nullable WeakHolders weakHolders;

  private @Nullable Hold latestHold;

  /**
   * Takes a block over, and with it the charge to its heap's budget if that is pageable. An import
   * has no info.
   */
  public Buffer(
      CheckedBlock lease,
      @Nullable BufferInfo info,
      boolean discardable,
      HeapRegistry heaps,
      Runnable onChanged,
      Runnable onFreed) {
    this.onChanged = onChanged;
    this.lease = lease;
    this.onFreed = onFreed;
    request = lease.request();
    poolOffsetBytes = lease.poolOffsetBytes();
    this.heaps = heaps;
    this.info = info;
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

  /** Returns where it lies in its pool, or lay. */
  public OptionalLong poolOffsetBytes() {
    return poolOffsetBytes;
  }

  /**
   * Tells whether its heap can use the memory again, which may be a while after the last reference
   * has gone.
   */
  public boolean isBack() {
    return isBack;
  }

  void markBack() {
    isBack = true;
  }

  /** Returns the names of the clients that hold it, or that the kernel says may. */
  public List<String> holderNames() {
    return describe(new ArrayList<>()).stream()
        .flatMap(dto -> dto.holds.stream())
        .map(hold -> hold.bundle)
        .toList();
  }

  /** Returns the buffer's id, name and size. */
  public BlockRequest request() {
    return request;
  }

  /** Returns its pins and locks. */
  public PageRetention pages() {
    return pages;
  }

  /** Returns a descriptor that may be anywhere from now on. The caller holds a reference. */
  public Descriptor export(BackingFile file, Client client, boolean weak, boolean writable) {
    Grants known;
    synchronized (this) {
      known = grants;
      if (known == null) {
        unindex = info == null ? unindex : heaps.exportIndex().add(file, info);
        known = new Grants(file, () -> isHeldElsewhere(file, false));
        grants = known;
      }
    }
    return known.export(client, weak, writable);
  }

  /** Returns its place in its collection, or throws {@code NOT_FOUND} for an import. */
  public BufferInfo info() {
    if (info == null) {
      throw new SysmemException(Status.NOT_FOUND, this + " was imported, and is in no collection");
    }
    return info;
  }

  /** Returns what tells its weak holders to let go. */
  public synchronized WeakHolders weakHolders() {
    WeakHolders known = weakHolders;
    if (known == null) {
      known = new WeakHolders(this, heaps);
      weakHolders = known;
    }
    return known;
  }

  void holdEnded(Hold hold) {
    WeakHolders known = weakHolders;
    if (known != null) {
      known.holdEnded(hold);
    }
  }

  Optional<Grants> grants() {
    return Optional.ofNullable(grants);
  }

  /**
   * Returns the grants whose descriptors or mappings some process has, as far as the kernel tells.
   */
  List<Grants.Grant> heldGrants() {
    Grants known = grants;
    if (known == null || lease == null) {
      return List.of();
    }
    List<Grants.Grant> marked = known.marked();
    return marked.isEmpty()
            && holds().stream().noneMatch(hold -> hold.kind == HoldDTO.Kind.DESCRIPTOR)
            && seemsHeldElsewhere(known.file)
        ? known.suspects()
        : marked;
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
    for (Grants.Grant grant : heldGrants()) {
      // The kernel cannot tell another process's descriptor from one that the client still has.
      if (dto.holds.stream()
          .noneMatch(
              hold ->
                  hold.kind == HoldDTO.Kind.DESCRIPTOR
                      && hold.bundle.equals(grant.client().name()))) {
        dto.holds.add(Hold.describe(HoldDTO.Kind.ELSEWHERE, grant.client(), grant.sinceMillis()));
      }
    }
    return Optional.of(dto);
  }

  private boolean seemsHeldElsewhere(BackingFile file) {
    if (!tryRetain()) {
      return true;
    }
    try {
      return isHeldElsewhere(file, false);
    } finally {
      release();
    }
  }

  /** Returns the holds, oldest first. */
  synchronized List<Hold> holds() {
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
    Grants known = grants;
    if (known != null && isHeldElsewhere(known.file, true)) {
      heaps
          .exports()
          .await(lease().heap(), known.file, () -> isHeldElsewhere(known.file, false), this::free);
    } else {
      free();
    }
  }

  private void free() {
    CheckedBlock held = lease();
    try {
      pages.free();
      unindex.run();
    } finally {
      lease = null;
      held.close(onFreed);
    }
  }

  private boolean isHeldElsewhere(BackingFile file, boolean warns) {
    try {
      return lease().isHeldElsewhere(file);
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
