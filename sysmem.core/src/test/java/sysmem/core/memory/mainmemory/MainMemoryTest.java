package sysmem.core.memory.mainmemory;

import org.junit.jupiter.api.Nested;
import sysmem.api.heap.Heap;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.support.internal.time.ThreadScheduler;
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
  class CachedSystemHeap extends HeapContract {
    @Override
    protected Heap start() {
      return MainMemory.onCachedMemfds(
          MainMemory.system(),
          new MainMemory.Caching(16 << 20, PressureSource.NONE, ThreadScheduler.SHARED));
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
