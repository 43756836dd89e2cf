package sysmem.core.memory.allocation;

import java.util.List;
import java.util.function.LongConsumer;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.HeapSlot;

/**
 * The blocks that one call of a heap has supplied.
 *
 * @param slot the heap
 * @param count how many buffers they make
 * @param blocks all the first planes, then any second ones, and so on
 * @param refund takes back the charge for one block, given its size
 * @param tookNanos how long the heap took
 */
public record Batch(
    HeapSlot slot, int count, List<CheckedBlock> blocks, LongConsumer refund, long tookNanos) {
  /** Gives back blocks that are no longer wanted. Hold no lock. */
  public void giveBack() {
    for (CheckedBlock block : blocks) {
      long sizeBytes = block.request().sizeBytes();
      block.close(
          () -> {
            slot.pageableBudget().ifPresent(budget -> budget.refund(sizeBytes));
            refund.accept(sizeBytes);
          });
    }
  }
}
