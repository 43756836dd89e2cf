package sysmem.testing.container;

import java.util.concurrent.CompletableFuture;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;

/** A vendor's heap that never answers. */
public final class HangingHeapBundle implements BundleActivator, Heap {
  @Override
  public HeapProperties properties() {
    return HeapProperties.builder("stuck", HeapType.FRAMEBUFFER).build();
  }

  @Override
  public Block allocate(BlockRequest request) {
    return new CompletableFuture<Block>().join();
  }

  @Override
  public void start(BundleContext context) {
    context.registerService(Heap.class, this, null);
  }

  @Override
  public void stop(BundleContext context) {
    // The framework unregisters the heap.
  }
}
