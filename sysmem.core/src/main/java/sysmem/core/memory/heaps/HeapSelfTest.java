package sysmem.core.memory.heaps;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.support.linux.Platform;

/** Shows that a heap works, and any firmware behind it, by allocating one page and freeing it. */
final class HeapSelfTest {
  private HeapSelfTest() {}

  /** Throws what the heap throws, unless that only says that it is full. */
  static void run(HeapSlot slot) {
    if (!slot.enter()) {
      throw new SysmemException(Status.UNAVAILABLE, "it has been stopped");
    }
    try {
      var _ = slot.call("to test itself", () -> tryOnePage(slot));
    } finally {
      slot.leave();
    }
  }

  private static boolean tryOnePage(HeapSlot slot) {
    BlockRequest request =
        BlockRequest.builder(
                0, Platform.pageSizeBytes(), Collections.min(slot.properties().domains()))
            .name("self-test")
            .build();
    var blocks = new ArrayList<Block>();
    try {
      slot.heap().allocateAll(List.of(request), blocks::add);
    } catch (SysmemException e) {
      if (e.status() == Status.NO_MEMORY && slot.mayBeFull()) {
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
