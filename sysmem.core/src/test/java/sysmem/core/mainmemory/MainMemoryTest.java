package sysmem.core.mainmemory;

import org.junit.jupiter.api.Nested;
import sysmem.api.heap.Heap;
import sysmem.tck.HeapContract;

class MainMemoryTest {
  @Nested
  class SystemHeap extends HeapContract {
    @Override
    protected Heap start() {
      return MainMemory.onMemfds(MainMemory.system());
    }
  }

  @Nested
  class EmulatedContiguousHeap extends HeapContract {
    @Override
    protected Heap start() {
      return MainMemory.onMemfds(MainMemory.contiguous());
    }
  }
}
