package sysmem.testing.kernel;

import static org.junit.jupiter.api.Assertions.assertFalse;

import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Nested;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleException;
import sysmem.api.heap.Heap;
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
}
