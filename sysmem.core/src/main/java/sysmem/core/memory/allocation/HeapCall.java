package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.foreign.Boundary;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.foreign.Thrown;
import sysmem.support.pool.Budget;

/**
 * One call of a heap for a whole request. Whatever the heap does, the request gets all its buffers
 * or none, and every block that the heap handed over goes back.
 */
public final class HeapCall {
  /** Hears how the call went, by exactly one of these, once any blocks are back. */
  public interface Outcome {
    /** Takes the blocks over. */
    void supplied(Batch batch);

    /** There is too little memory. */
    void ranShort(Shortage shortage);

    /** The heap was swapped during the call, which is no reason to fail. */
    void swapped();

    /** The heap has failed in another way. */
    void heapFailed(HeapSlot slot, Status status, String reason, @Nullable Throwable cause);

    /** The client is at another limit. */
    void refused(SysmemException reason);
  }

  private static final Logger LOG = LoggerFactory.getLogger(HeapCall.class);

  /** What a heap may tell clients. Any other failure is, to them, memory that could not be had. */
  private static final Set<Status> PASSED_ON =
      EnumSet.of(Status.NOT_SUPPORTED, Status.ACCESS_DENIED, Status.UNAVAILABLE);

  private final AllocationRequest order;
  private final HeapSlot slot;
  private final long startNanos = System.nanoTime();
  private final Outcome outcome;
  private final List<List<BlockRequest>> requestsByPlane;
  private LongConsumer refundQuota = _ -> {};
  private Runnable refundBudget = () -> {};

  // Guarded by the lock until the heap has returned, and then by whoever has seen that.
  private final List<CheckedBlock> blocks = new ArrayList<>();
  private final List<Runnable> unfitClosers = new ArrayList<>(0);
  private @Nullable Throwable fault;
  private boolean isShort;
  private boolean returned;

  /** Takes a slot that has been entered. */
  public HeapCall(AllocationRequest order, HeapSlot slot, Outcome outcome) {
    this.order = order;
    this.slot = slot;
    this.outcome = outcome;
    requestsByPlane = order.newRequests();
  }

  /** Makes the call, and leaves the slot once the heap has returned. */
  public void run() {
    try {
      refundQuota = order.owner().charge(slot.properties().name(), order.totalBytes());
    } catch (SysmemException overQuota) {
      slot.leave();
      outcome.ranShort(new Shortage(slot, true, 0, overQuota));
      return;
    }
    try {
      slot.pageableBudget().ifPresent(this::charge);
    } catch (SysmemException overBudget) {
      noteRefusal(overBudget);
      finish();
      return;
    }
    if (!slot.mayBlock()) {
      callHeap();
      finish();
      return;
    }
    Boundary.Call call =
        slot.boundary().submit(() -> "to allocate " + order.collectionName(), this::callHeap);
    if (call.await()) {
      finish();
    } else {
      giveUp(call);
    }
  }

  /**
   * Charges the whole collection at once. If it comes to be, each buffer gives its own share back.
   */
  private void charge(Budget budget) {
    slot.chargeBudget(order.totalBytes());
    refundBudget = () -> budget.refund(order.totalBytes());
  }

  private void refund() {
    refundBudget.run();
    refundQuota.accept(order.totalBytes());
  }

  private void callHeap() {
    try {
      for (List<BlockRequest> requests : requestsByPlane) {
        var receivedCount = new AtomicInteger();
        slot.heap()
            .allocateAll(
                requests,
                block ->
                    receive(
                        requests.get(
                            Math.min(receivedCount.getAndIncrement(), requests.size() - 1)),
                        block));
        if (receivedCount.get() != requests.size()) {
          noteFault(
              new SysmemException(Status.NO_MEMORY, "it returned " + receivedCount + " blocks"));
          break;
        }
      }
    } catch (Throwable e) {
      noteRefusal(e);
    }
    synchronized (this) {
      if (blocks.size() != requestsByPlane.size() * order.count()) {
        noteFault(
            new SysmemException(Status.NO_MEMORY, "it returned before all its blocks had come"));
      }
      returned = true;
    }
  }

  private void receive(BlockRequest request, @Nullable Block block) {
    try {
      if (block == null) {
        throw new SysmemException(Status.NO_MEMORY, "it returned null");
      }
      CheckedBlock checked = CheckedBlock.take(slot, request, block, this::closeAfterTheCall);
      if (!keep(blocks, checked)) {
        checked.close(() -> {});
      }
    } catch (Throwable e) {
      noteFault(e);
    }
  }

  private void closeAfterTheCall(Runnable closer) {
    if (!keep(unfitClosers, closer)) {
      closer.run();
    }
  }

  private void finish() {
    Throwable cause = fault;
    if (cause == null) {
      slot.leave();
      deliver();
      return;
    }
    closeAllAndLeave();
    refund();
    // After the blocks have gone back.
    CallScope.later(
        () -> {
          if (slot.isWithdrawn()) {
            outcome.swapped();
          } else if (isShort && cause instanceof SysmemException refusal) {
            outcome.ranShort(
                new Shortage(
                    slot,
                    false,
                    blocks.stream().mapToLong(block -> block.request().sizeBytes()).sum(),
                    refusal));
          } else if (cause instanceof SysmemException refusal) {
            outcome.heapFailed(
                slot,
                PASSED_ON.contains(refusal.status()) ? refusal.status() : Status.NO_MEMORY,
                refusal.getMessage(),
                cause);
          } else {
            Thrown.log(LOG, slot + " threw while allocating " + order.collectionName(), cause);
            outcome.heapFailed(slot, Status.NO_MEMORY, "it threw " + Thrown.describe(cause), cause);
          }
        });
  }

  /**
   * Only the blocks can say whether they take descriptors and mappings, so those are charged last.
   */
  private void deliver() {
    Client owner = order.owner();
    int descriptorsEach = blocks.getFirst().takesDescriptor() ? 1 : 0;
    int mappingsEach = blocks.getFirst().takesMapping() ? 1 : 0;
    long count = blocks.size();
    long descriptorsTaken = 0;
    try {
      owner.descriptors().take(descriptorsEach * count);
      descriptorsTaken = descriptorsEach * count;
      owner.mappings().take(mappingsEach * count);
    } catch (SysmemException overShare) {
      owner.descriptors().giveBack(descriptorsTaken);
      blocks.forEach(block -> block.close(() -> {}));
      refund();
      outcome.refused(overShare);
      return;
    }
    // Nothing that outlives a buffer may refer to this call, and so to the heap's classes.
    LongConsumer quota = refundQuota;
    LongConsumer refundOne =
        bytes -> {
          quota.accept(bytes);
          owner.descriptors().giveBack(descriptorsEach);
          owner.mappings().giveBack(mappingsEach);
        };
    outcome.supplied(
        new Batch(slot, order.count(), blocks, refundOne, System.nanoTime() - startNanos));
  }

  private void giveUp(Boundary.Call call) {
    String reason = slot.boundary().problemOrOverrun();
    if (call.cancel()) {
      slot.leave();
    } else {
      call.afterwards(() -> CallScope.run(this::closeAllAndLeave));
    }
    refund();
    outcome.heapFailed(slot, Status.UNAVAILABLE, reason, null);
  }

  private void closeAllAndLeave() {
    blocks.forEach(block -> block.close(() -> {}));
    unfitClosers.forEach(Runnable::run);
    slot.leave();
  }

  /** Only a heap's own word that it is full is a shortage. An unfit block is none. */
  private synchronized void noteRefusal(Throwable e) {
    isShort =
        fault == null
            && e instanceof SysmemException refusal
            && refusal.status() == Status.NO_MEMORY;
    noteFault(e);
  }

  private synchronized <T> boolean keep(List<T> list, T item) {
    return !returned && list.add(item);
  }

  private synchronized void noteFault(Throwable e) {
    if (fault == null && !returned) {
      fault = e;
    }
  }
}
