package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongConsumer;
import sysmem.api.BufferInfo;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.heap.HeapProperties;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.runtime.client.ClientStage;

/** The buffers of one collection, and those who wait for them to go. */
public final class Allocation {

  private record Place(long collectionId, int bufferIndex, int planeIndex, BufferSettings settings)
      implements BufferInfo {}

  private final Agreement agreement;
  private final long collectionId;
  private final boolean exportable;
  private final HeapProperties heap;
  private final long heapId;
  private final long tookNanos;
  private final long sinceMillis = System.currentTimeMillis();
  private final LongConsumer refundOne;
  private final Runnable onChanged;
  private final List<Buffer> buffers;

  private final ReleaseTrackers trackers;

  /** For each buffer, how many of its planes are left. */
  private final int[] livePlaneCounts;

  private volatile Runnable onGone = () -> {};

  Allocation(
      AllocationRequest request,
      HeapSlot slot,
      List<CheckedBlock> leases,
      LongConsumer refundOne,
      HeapRegistry heaps,
      long tookNanos) {
    this.tookNanos = tookNanos;
    agreement = request.agreement();
    collectionId = request.collectionId();
    exportable = leases.getFirst().isExportable();
    onChanged = request.onChanged();
    this.refundOne = refundOne;
    heap = slot.properties();
    heapId = slot.id();
    var made = new ArrayList<Buffer>(leases.size());
    int count = agreement.bufferCount();
    for (CheckedBlock lease : leases) {
      int index = made.size() % count;
      long sizeBytes = lease.request().sizeBytes();
      made.add(
          new Buffer(
              lease,
              new Place(collectionId, index, made.size() / count, agreement.settings()),
              agreement.settings().isDiscardable(),
              heaps,
              onChanged,
              () -> planeFreed(index, sizeBytes)));
    }
    buffers = List.copyOf(made);
    trackers = new ReleaseTrackers(count);
    livePlaneCounts = new int[count];
    Arrays.fill(livePlaneCounts, buffers.size() / count);
  }

  /** Returns the number that reports know the collection by. */
  public long collectionId() {
    return collectionId;
  }

  /** Tells whether a process can be given the buffers. */
  public boolean isExportable() {
    return exportable;
  }

  /**
   * Notes that the collection's last strong node has gone, and runs a step when no buffer has a
   * strong holder any more. Call it before {@link #release}.
   */
  public void disclaim(Runnable onOnlyWeak) {
    var heldCount = new AtomicInteger(buffers.size());
    for (Buffer buffer : buffers) {
      buffer
          .weakHolders()
          .disclaim(
              () -> {
                if (heldCount.decrementAndGet() == 0) {
                  onOnlyWeak.run();
                }
              });
    }
  }

  /** Returns what was negotiated. */
  public Agreement agreement() {
    return agreement;
  }

  /** Returns the properties of the heap that supplied the memory. */
  public HeapProperties heap() {
    return heap;
  }

  /** Returns the id of that heap's registration. */
  public long heapId() {
    return heapId;
  }

  /** Returns how long the heap took. */
  public long tookNanos() {
    return tookNanos;
  }

  /** Returns when the buffers were allocated. */
  public long sinceMillis() {
    return sinceMillis;
  }

  /**
   * Returns the buffers in order; with separate planes, all the first planes, then all the second,
   * and so on.
   */
  public List<Buffer> buffers() {
    return buffers;
  }

  /**
   * Drops the collection's own references. Call it once. When the last buffer has gone, {@code
   * onGone} runs before any tracker learns of it.
   */
  public void release(Runnable onGone) {
    this.onGone = onGone;
    buffers.forEach(Buffer::release);
  }

  /** Completes a stage once at most so many buffers are left. */
  public void track(int buffersRemaining, ClientStage<Void> released) {
    trackers.add(buffersRemaining, released);
  }

  private void planeFreed(int index, long sizeBytes) {
    refundOne.accept(sizeBytes);
    onChanged.run();
    synchronized (this) {
      if (--livePlaneCounts[index] > 0) {
        return;
      }
    }
    trackers.countFreed(onGone);
  }
}
