package sysmem.testing.container;

import static sysmem.api.constraints.Usage.CPU_READ;
import static sysmem.api.constraints.Usage.CPU_WRITE;

import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.Map;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import org.osgi.framework.FrameworkUtil;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.constraints.Constraints;

/**
 * A client bundle that takes the offered token, asks to write although it may not, and lets go when
 * the collection fails.
 */
public final class ConsumerBundle implements BundleActivator {
  private BufferCollection collection;

  @Override
  public void start(BundleContext context) throws InterruptedException {
    Allocator allocator = context.getService(context.getServiceReference(Allocator.class));
    collection =
        allocator.bind(
            context.getService(context.getServiceReference(BufferCollectionToken.class)));
    collection.setConstraints(Constraints.builder(CPU_READ, CPU_WRITE).camping(1).build());
    Buffers buffers = collection.awaitBuffers(Duration.ofSeconds(30));
    Mapping mapping = buffers.handles().getFirst().map();
    collection.whenFailed().thenRun(mapping::close).thenRun(buffers::close);
    context.registerService(BufferCollection.class, collection, null);
    context.registerService(
        MemorySegment.class,
        mapping.segment(),
        FrameworkUtil.asDictionary(Map.of("of", "consumer")));
  }

  @Override
  public void stop(BundleContext context) {
    collection.close();
  }
}
