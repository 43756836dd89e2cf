package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferInfo;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.heap.HeapProperties;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientStage;

/**
 * The buffers of one collection, and those who wait for them to go. The collection's lock guards
 * every change of the set.
 */
public final class Allocation {
  private static final long NEVER = Long.MAX_VALUE;

  /** Who keeps track of what is in a heap. It is told with no lock held. */
  public interface Observer {
    /** Some of the buffers are no longer wanted by their collection, but are still held. */
    void returning(Allocation allocation);

    /** A block is back in its heap, and is about to leave the books. */
    void blockClosed();

    /** A whole buffer is back, and has left them. */
    void freed();

    /** The collection has ended, and all its buffers are back. */
    void gone(Allocation allocation);
  }

  private record Place(long collectionId, int bufferIndex, int planeIndex, BufferSettings settings)
      implements BufferInfo {}

  private final Agreement agreement;
  private final long collectionId;
  private final Client owner;
  private final HeapRegistry heaps;
  private final Observer observer;
  private final Runnable onChanged;
  private final HeapProperties heap;
  private final long tookNanos;
  private final long sinceMillis = System.currentTimeMillis();
  private final ReleaseTrackers trackers = new ReleaseTrackers();

  /** In the order of their indexes. */
  private volatile List<Member> members = List.of();

  /** Those that have been removed and are still held. Changed under this object's lock. */
  private volatile List<Member> removed = List.of();

  private volatile boolean exportable = true;
  private volatile long heapId;
  private volatile long endedNanos = NEVER;

  /** Null until the collection has dropped its references, and again once this has run. */
  private @Nullable Runnable onGone;

  /** Starts with no buffers, for a first batch that the caller then {@linkplain #add adds}. */
  public Allocation(
      AllocationRequest request,
      Batch first,
      HeapRegistry heaps,
      Observer observer,
      Runnable onChanged) {
    agreement = request.agreement();
    collectionId = request.collectionId();
    owner = request.owner();
    heap = first.slot().properties();
    tookNanos = first.tookNanos();
    this.heaps = heaps;
    this.observer = observer;
    this.onChanged = onChanged;
  }

  /** Returns the lowest indexes that are free. */
  public List<Integer> freeIndexes(int count) {
    long taken = 0;
    for (Member member : members) {
      taken |= 1L << member.index();
    }
    var free = new ArrayList<Integer>(count);
    for (; free.size() < count; taken |= taken + 1) {
      free.add(Long.numberOfTrailingZeros(~taken));
    }
    return free;
  }

  /** Takes blocks over as buffers, at the lowest free indexes. */
  public void add(Batch batch) {
    var all = new ArrayList<Member>(members.size() + batch.count());
    heapId = batch.slot().id();
    exportable &= batch.blocks().getFirst().isExportable();
    freeIndexes(batch.count()).forEach(index -> all.add(new Member(index, heapId)));
    trackers.countAdded(batch.count());
    // Nothing that outlives a buffer may refer to the batch, and so to the heap's classes.
    LongConsumer refund = batch.refund();
    for (int i = 0; i < batch.blocks().size(); i++) {
      CheckedBlock block = batch.blocks().get(i);
      Member member = all.get(i % batch.count());
      long sizeBytes = block.request().sizeBytes();
      int plane = member.livePlaneCount++;
      member.planes.add(
          new Buffer(
              block,
              new Place(collectionId, member.index(), plane, agreement.settings()),
              agreement.settings().isDiscardable(),
              heaps,
              onChanged,
              () -> {
                refund.accept(sizeBytes);
                observer.blockClosed();
                member.planes.get(plane).markBack();
                planeFreed(member);
              }));
    }
    if (!members.isEmpty()) {
      all.addAll(members);
      all.sort(Comparator.comparingInt(Member::index));
    }
    members = all;
  }

  /**
   * Takes a buffer out of the set, and returns what drops the collection's reference to it. Run
   * that with no lock held.
   */
  public Runnable remove(Member member, boolean mayHaveWeakHolders) {
    member.markRemoved(heaps.scheduler().nowNanos());
    synchronized (this) {
      removed = Stream.concat(removed.stream(), Stream.of(member)).toList();
    }
    members = members.stream().filter(other -> !other.equals(member)).toList();
    return () -> {
      observer.returning(this);
      for (Buffer plane : member.planes) {
        if (mayHaveWeakHolders) {
          plane.weakHolders().disclaim(() -> {});
        }
        plane.release();
      }
    };
  }

  /** Returns the buffers that the collection has, or had when it ended, by index. */
  public List<Member> members() {
    return members;
  }

  /** Returns those, and the ones that have been removed and are still held. */
  public List<Member> allMembers() {
    List<Member> present = members;
    // One that is being removed is in both for a moment.
    return removed.isEmpty()
        ? present
        : Stream.concat(present.stream(), removed.stream()).distinct().toList();
  }

  /** Returns how many buffers are not back in their heap. */
  public int liveCount() {
    return trackers.liveCount();
  }

  /** Tells whether the collection has let go of a buffer since some time. */
  public boolean isReturning(Member member, long sinceNanos) {
    long leftNanos = Math.min(member.removedNanos(), endedNanos);
    return leftNanos != NEVER && leftNanos > sinceNanos;
  }

  /** Returns the number that reports know the collection by. */
  public long collectionId() {
    return collectionId;
  }

  /** Returns who the memory is charged to. */
  public Client owner() {
    return owner;
  }

  /** Tells whether a process can be given the buffers. */
  public boolean isExportable() {
    return exportable;
  }

  /** Returns what was negotiated at first. */
  public Agreement agreement() {
    return agreement;
  }

  /** Returns the properties of the heap that supplied the first buffers. */
  public HeapProperties heap() {
    return heap;
  }

  /** Returns the id of the heap's registration that supplied the latest ones. */
  public long heapId() {
    return heapId;
  }

  /** Returns how long the heap took for the first buffers. */
  public long tookNanos() {
    return tookNanos;
  }

  /** Returns when those were allocated. */
  public long sinceMillis() {
    return sinceMillis;
  }

  /**
   * Notes that the collection's last strong node has gone, and runs a step when no buffer has a
   * strong holder any more. Call it before {@link #release}.
   */
  public void disclaim(Runnable onOnlyWeak) {
    List<Buffer> planes = members.stream().flatMap(member -> member.planes.stream()).toList();
    var heldCount = new AtomicInteger(planes.size() + 1);
    Runnable countOne =
        () -> {
          if (heldCount.decrementAndGet() == 0) {
            onOnlyWeak.run();
          }
        };
    planes.forEach(plane -> plane.weakHolders().disclaim(countOne));
    countOne.run();
  }

  /**
   * Drops the collection's own references. Call it once. When the last buffer has gone, {@code
   * onGone} runs before any tracker learns of it.
   */
  public void release(Runnable onGone) {
    synchronized (this) {
      this.onGone = onGone;
    }
    endedNanos = heaps.scheduler().nowNanos();
    observer.returning(this);
    for (Member member : members) {
      member.planes.forEach(Buffer::release);
    }
    endIfEmpty();
  }

  /** Completes a stage once at most so many buffers are left. */
  public void track(int buffersRemaining, ClientStage<Void> released) {
    trackers.add(buffersRemaining, released);
  }

  private void planeFreed(Member member) {
    onChanged.run();
    Set<ClientStage<Void>> due;
    synchronized (this) {
      if (--member.livePlaneCount > 0) {
        return;
      }
      if (member.isRemoved()) {
        removed = removed.stream().filter(other -> !other.equals(member)).toList();
      }
      due = trackers.countFreed();
    }
    endIfEmpty();
    observer.freed();
    due.forEach(released -> released.completeEmpty());
  }

  private void endIfEmpty() {
    Runnable then;
    synchronized (this) {
      then = onGone;
      if (then == null || trackers.liveCount() > 0) {
        return;
      }
      onGone = null;
    }
    observer.gone(this);
    then.run();
  }
}
