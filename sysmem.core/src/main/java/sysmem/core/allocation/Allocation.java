package sysmem.core.allocation;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import sysmem.api.heap.HeapProperties;
import sysmem.core.choice.Agreement;
import sysmem.core.heaps.HeapRegistry;
import sysmem.core.heaps.Lease;

/** The buffers of one collection, and those who wait for them to go. */
public final class Allocation {
  private record Tracker(int buffersRemaining, CompletableFuture<Void> released) {}

  private final Agreement agreement;
  private final HeapProperties heap;
  private final List<Buffer> buffers;
  private final List<Tracker> trackers = new ArrayList<>();
  private int liveCount;

  Allocation(Agreement agreement, HeapProperties heap, List<Lease> leases, HeapRegistry heaps) {
    this.agreement = agreement;
    this.heap = heap;
    buffers =
        leases.stream()
            .map(
                lease ->
                    new Buffer(
                        lease, agreement.settings().isDiscardable(), heaps, this::bufferFreed))
            .toList();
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

  /** Returns the buffers in order. */
  public List<Buffer> buffers() {
    return buffers;
  }

  /** Drops the collection's own references. Call it once. */
  public void release() {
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
    List<Tracker> due;
    synchronized (this) {
      liveCount--;
      due = trackers.stream().filter(tracker -> tracker.buffersRemaining() >= liveCount).toList();
      trackers.removeIf(tracker -> tracker.buffersRemaining() >= liveCount);
    }
    due.forEach(tracker -> tracker.released().complete(null));
  }
}
