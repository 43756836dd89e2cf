package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import sysmem.api.heap.HeapProperties;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.negotiation.choice.Agreement;

/** The buffers of one collection, and those who wait for them to go. */
public final class Allocation {
  private record Tracker(int buffersRemaining, CompletableFuture<Void> released) {}

  private final Agreement agreement;
  private final HeapProperties heap;
  private final long heapId;
  private final long sinceMillis = System.currentTimeMillis();
  private final LongConsumer refund;
  private final List<Buffer> buffers;
  private final List<Tracker> trackers = new ArrayList<>();
  private int liveCount;
  private volatile Runnable onGone = () -> {};

  Allocation(
      Agreement agreement,
      HeapSlot slot,
      List<CheckedBlock> leases,
      LongConsumer refund,
      HeapRegistry heaps) {
    this.agreement = agreement;
    this.refund = refund;
    heap = slot.properties();
    heapId = slot.id();
    var made = new ArrayList<Buffer>(leases.size());
    Runnable onFreed = this::bufferFreed;
    for (CheckedBlock lease : leases) {
      made.add(new Buffer(lease, agreement.settings().isDiscardable(), heaps, onFreed));
    }
    buffers = List.copyOf(made);
    liveCount = buffers.size();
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

  /** Returns when the buffers were allocated. */
  public long sinceMillis() {
    return sinceMillis;
  }

  /** Returns the buffers in order. */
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

  /** Completes the future once at most so many buffers are left. */
  public void track(int buffersRemaining, CompletableFuture<Void> released) {
    synchronized (this) {
      if (liveCount > buffersRemaining) {
        trackers.add(new Tracker(buffersRemaining, released));
        return;
      }
    }
    released.complete(null);
  }

  private void bufferFreed() {
    refund.accept(buffers.getFirst().request().sizeBytes());
    List<Tracker> due = List.of();
    boolean last;
    synchronized (this) {
      last = --liveCount == 0;
      if (!trackers.isEmpty()) {
        due = trackers.stream().filter(tracker -> tracker.buffersRemaining() >= liveCount).toList();
        trackers.removeIf(tracker -> tracker.buffersRemaining() >= liveCount);
      }
    }
    if (last) {
      onGone.run();
    }
    due.forEach(tracker -> tracker.released().complete(null));
  }
}
