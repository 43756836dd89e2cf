package sysmem.core.memory.heaps;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.support.linux.Platform;

/** Shows that a heap works, and any firmware behind it, by allocating one page and freeing it. */
final class HeapSelfTest {
  /** A busy heap can be full while it is asked, and half empty a moment later. */
  private static final int MAX_ATTEMPTS = 5;

  private static final Duration PAUSE = Duration.ofMillis(10);

  private HeapSelfTest() {}

  /** Throws what the heap throws, unless that only says that it is full. */
  static void run(HeapSlot slot) {
    if (!slot.enter()) {
      throw new SysmemException(Status.UNAVAILABLE, "it has been stopped");
    }
    try {
      for (int attempt = 1; !isSettled(slot, attempt == MAX_ATTEMPTS); attempt++) {
        LockSupport.parkNanos(PAUSE.toNanos());
      }
    } finally {
      slot.leave();
    }
  }

  private static boolean isSettled(HeapSlot slot, boolean isLastAttempt) {
    return slot.call("to test itself", () -> tryOnePage(slot, isLastAttempt));
  }

  /**
   * Returns false if the heap is out of memory for no reason that we can see, and may be asked
   * again.
   */
  private static boolean tryOnePage(HeapSlot slot, boolean isLastAttempt) {
    BlockRequest request =
        BlockRequest.builder(
                0, Platform.pageSizeBytes(), Collections.min(slot.properties().domains()))
            .name("self-test")
            .build();
    var blocks = new ArrayList<Block>();
    boolean wasFull = slot.mayBeFull();
    try {
      slot.heap().allocateAll(List.of(request), blocks::add);
    } catch (SysmemException e) {
      if (e.status() == Status.NO_MEMORY && (wasFull || slot.mayBeFull())) {
        return true;
      }
      if (e.status() == Status.NO_MEMORY && !isLastAttempt) {
        return false;
      }
      throw e;
    }
    if (blocks.isEmpty()) {
      throw new SysmemException(Status.INTERNAL, "it returned no block");
    }
    blocks.forEach(
        block ->
            CheckedBlock.take(slot.uncounted(), request, block, Runnable::run).close(() -> {}));
    return true;
  }
}
