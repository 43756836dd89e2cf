package sysmem.tck;

import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.function.LongFunction;
import org.junit.jupiter.api.Test;
import sysmem.api.CpuAccess;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.tck.model.WriteBackHeap;

class WriteBackHeapTest extends HeapContract {
  @Override
  protected Heap start() {
    return new WriteBackHeap();
  }

  private static void assertCaught(LongFunction<Block> newBlock) {
    var contract =
        new HeapContract() {
          @Override
          protected Heap start() {
            return new WriteBackHeap() {
              @Override
              public Block allocate(BlockRequest request) {
                return newBlock.apply(request.sizeBytes());
              }
            };
          }
        };
    assertThrows(AssertionError.class, contract::losesNoWriteOfAnOpenMapping);
  }

  @Test
  void aHeapThatDoesNotCleanIsCaught() {
    assertCaught(
        sizeBytes ->
            new WriteBackHeap.CachedBlock(sizeBytes) {
              @Override
              public void cleanCache(long offsetBytes, long lengthBytes) {}
            });
  }

  @Test
  void aHeapThatInvalidatesMoreThanItIsAskedToIsCaught() {
    assertCaught(
        sizeBytes ->
            new WriteBackHeap.CachedBlock(sizeBytes) {
              @Override
              public void invalidateCache(long offsetBytes, long lengthBytes) {
                beginCpuAccess(CpuAccess.Direction.READ);
              }
            });
  }
}
