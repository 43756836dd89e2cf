package sysmem.testing.container;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static sysmem.api.constraints.Usage.CPU_WRITE;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Map;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.ServiceReference;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Mapping;
import sysmem.api.Right;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;

/**
 * A client bundle that begins a collection, offers a token for it, and writes a greeting once the
 * buffers come.
 */
public final class ProducerBundle implements BundleActivator {
  static final long GREETING = 0x5359_534D_454DL;

  @Override
  public void start(BundleContext context) {
    ServiceReference<Allocator> reference = context.getServiceReference(Allocator.class);
    Allocator allocator = context.getService(reference);
    BufferCollectionToken token = allocator.allocateSharedCollection();
    token.setName(0, "greeting");
    context.registerService(BufferCollectionToken.class, token.duplicate(Right.READ_ONLY), null);
    BufferCollection collection = allocator.bind(token);
    collection.setConstraints(
        Constraints.builder(CPU_WRITE)
            .camping(2)
            .memory(MemoryConstraints.builder().minSizeBytes(1 << 20).build())
            .build());
    collection
        .whenAllocated()
        .thenAccept(
            buffers -> {
              Mapping mapping = buffers.handles().getFirst().map();
              MemorySegment bytes = mapping.segment();
              bytes.set(JAVA_LONG, 0, GREETING);
              context.registerService(
                  MemorySegment.class,
                  bytes,
                  FrameworkUtil.asDictionary(
                      Map.of("of", "producer", "holds", List.of(collection, buffers, mapping))));
            });
    context.ungetService(reference);
  }

  @Override
  public void stop(BundleContext context) {
    // Leaves everything open, as a bundle that crashed would.
  }
}
