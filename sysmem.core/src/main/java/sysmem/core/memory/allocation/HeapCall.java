package sysmem.core.memory.allocation;

import java.time.Duration;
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
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.runtime.time.Scheduler;
import sysmem.support.pool.Budget;
import sysmem.support.text.Printable;

/**
 * One call of a heap for a whole collection, made directly and watched. Whatever the heap does, the
 * order gets all its buffers or none, and every block that the heap handed over goes back.
 */
final class HeapCall {
  private static final Logger LOG = LoggerFactory.getLogger(HeapCall.class);

  /** What a heap may tell clients. Any other failure is, to them, memory that could not be had. */
  private static final Set<Status> PASSED_ON =
      EnumSet.of(Status.NOT_SUPPORTED, Status.ACCESS_DENIED, Status.UNAVAILABLE);

  private final AllocationRequest order;
  private final HeapSlot slot;
  private final HeapRegistry heaps;
  private final Scheduler scheduler;
  private final List<BlockRequest> requests;
  private final AtomicInteger receivedCount = new AtomicInteger();
  private final List<CheckedBlock> leases = new ArrayList<>();
  private @Nullable Throwable fault;
  private LongConsumer refundQuota = _ -> {};
  private Runnable refundBudget = () -> {};

  /** Set by whichever comes first: the call's return or the watchdog. */
  private boolean settled;

  HeapCall(AllocationRequest order, HeapSlot slot, HeapRegistry heaps) {
    this.order = order;
    this.slot = slot;
    this.heaps = heaps;
    scheduler = heaps.scheduler();
    requests = order.newRequests();
  }

  void run() {
    try {
      refundQuota =
          heaps
              .charges()
              .charge(
                  order.owner(), slot.properties().name(), totalBytes(), heaps.policy().clients());
    } catch (SysmemException overQuota) {
      slot.leave();
      order.onFailed().accept(overQuota);
      return;
    }
    Duration timeout = heaps.policy().heapCallTimeout();
    Scheduler.Deadline watchdog = scheduler.schedule(timeout, () -> overran(timeout));
    try {
      slot.pageableBudget().ifPresent(this::charge);
      slot.heap().allocateAll(requests, this::receive);
      if (receivedCount.get() != requests.size()) {
        throw new SysmemException(Status.NO_MEMORY, "it returned " + receivedCount + " blocks");
      }
    } catch (Throwable e) {
      noteFault(e);
    }
    watchdog.cancel();
    boolean inTime = settle();
    slot.leave();
    if (inTime) {
      finish();
    } else {
      refund();
      LOG.warn(
          "{} has returned after all; what it allocated for {} is freed",
          slot,
          order.collectionName());
    }
  }

  /**
   * Charges the whole collection at once. If it comes to be, each buffer gives its own share back.
   */
  private void charge(Budget budget) {
    heaps.discardPolicy().charge(budget, totalBytes());
    refundBudget = () -> budget.refund(totalBytes());
  }

  private void refund() {
    refundBudget.run();
    refundQuota.accept(totalBytes());
  }

  private long totalBytes() {
    return requests.size() * requests.getFirst().sizeBytes();
  }

  private void receive(@Nullable Block block) {
    try {
      BlockRequest request =
          requests.get(Math.min(receivedCount.getAndIncrement(), requests.size() - 1));
      if (block == null) {
        throw new SysmemException(Status.NO_MEMORY, "it returned null");
      }
      CheckedBlock lease = CheckedBlock.take(slot, request, block);
      if (!keep(lease)) {
        lease.close();
      }
    } catch (Throwable e) {
      noteFault(e);
    }
  }

  private void finish() {
    Throwable cause = fault;
    if (cause == null) {
      order
          .onAllocated()
          .accept(new Allocation(order.agreement(), slot, leases, refundQuota, heaps));
      return;
    }
    leases.forEach(CheckedBlock::close);
    refund();
    if (slot.isWithdrawn()) {
      // The heap was swapped during the call, which is no reason to fail: its successor gets the
      // order.
      order.place(heaps);
    } else if (cause instanceof SysmemException refusal) {
      fail(
          PASSED_ON.contains(refusal.status()) ? refusal.status() : Status.NO_MEMORY,
          refusal.getMessage(),
          cause);
    } else {
      LOG.error("{} threw while allocating {}", slot, order.collectionName(), cause);
      fail(Status.NO_MEMORY, "it threw " + cause, cause);
    }
  }

  private void overran(Duration timeout) {
    if (settle()) {
      // On a thread of its own, as closing may hang like the call.
      scheduler.execute(() -> leases.forEach(CheckedBlock::close));
      LOG.error(
          "{} has not returned after {} ms of allocating {}",
          slot,
          timeout.toMillis(),
          order.collectionName());
      fail(Status.UNAVAILABLE, "it did not answer within " + timeout.toMillis() + " ms", null);
    }
  }

  private void fail(Status status, String reason, @Nullable Throwable cause) {
    slot.countFailure();
    String holders = status == Status.NO_MEMORY ? order.biggestHolders().get() : "";
    String what = requests.size() + " x " + requests.getFirst().sizeBytes() + " bytes";
    order
        .onFailed()
        .accept(
            new SysmemException(
                status,
                slot + " cannot supply " + what + ": " + Printable.escape(reason) + holders,
                cause));
  }

  private synchronized boolean keep(CheckedBlock lease) {
    return !settled && leases.add(lease);
  }

  private synchronized void noteFault(Throwable e) {
    if (fault == null && !settled) {
      fault = e;
    }
  }

  /**
   * Tells whether the caller is the first. From then on the leases and the fault are the caller's
   * alone.
   */
  private synchronized boolean settle() {
    boolean first = !settled;
    settled = true;
    return first;
  }
}
