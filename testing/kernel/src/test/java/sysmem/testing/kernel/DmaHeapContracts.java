package sysmem.testing.kernel;

import static org.junit.jupiter.api.Assertions.assertFalse;

import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Nested;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleException;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.support.memory.Cma;
import sysmem.support.memory.DmaBufHeap;
import sysmem.support.memory.DmaHeap;
import sysmem.support.reserve.Stock;
import sysmem.support.reserve.Surroundings;
import sysmem.tck.HeapContract;

/**
 * The TCK on the services that the real bundles register. Starting and stopping a heap starts and
 * stops its bundle.
 */
class DmaHeapContracts {
  private abstract static class OfBundle extends HeapContract {
    private final Bundle bundle;
    private final String heapName;

    OfBundle(String symbolicName, String heapName) {
      bundle = Guest.bundle(symbolicName);
      this.heapName = heapName;
    }

    @Override
    protected Heap start() throws Exception {
      bundle.start();
      Heap heap = Guest.heap(heapName);
      assertFalse(heap.properties().isEmulated());
      return heap;
    }

    @Override
    protected void stop(Heap heap) throws BundleException {
      bundle.stop();
    }

    @AfterEach
    void leaveItRunning() throws BundleException {
      bundle.start();
    }
  }

  @Nested
  class ContiguousPoolOnCma extends OfBundle {
    ContiguousPoolOnCma() {
      super("heap.contiguous", "SysmemContiguousPool");
    }
  }

  @Nested
  class ContiguousCoreOnCma extends OfBundle {
    ContiguousCoreOnCma() {
      super("sysmem.core", "Sysmem-contig-core");
    }
  }

  @Nested
  class CoreOnTheSystemHeap extends OfBundle {
    CoreOnTheSystemHeap() {
      super("sysmem.core", "Sysmem-core");
    }
  }

  @Nested
  class ReserveOnCma extends HeapContract {
    /** It zeroes for itself, as it must on a vendor's heap. */
    @Override
    protected Heap start() {
      return new DmaBufHeap(
          HeapProperties.builder("reserve", HeapType.SYSTEM_RAM)
              .contiguous(true)
              .capacityBytes(12 << 20)
              .build(),
          DmaHeap.find(List.of("reserved")),
          new Cma(1 << 20),
          List.of(new Stock(4, 64 << 10), new Stock(2, 128 << 10)),
          Surroundings.of(""));
    }
  }
}
