package sysmem.testing.container;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Optional;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.ColorSpace;

/** A vendor's heap whose blocks, when freed, need classes that nothing has loaded before. */
public final class LazyHeapBundle implements BundleActivator {
  static final String FREED_PROPERTY = "sysmem.test.freed";

  private static final class FirstNeededWhenFreeing {
    static void report() {
      System.setProperty(FREED_PROPERTY, ColorSpace.REC709.name());
    }
  }

  private record LazyBlock(MemorySegment bytes) implements Block {
    @Override
    public long sizeBytes() {
      return bytes.byteSize();
    }

    @Override
    public Optional<MemorySegment> memory() {
      return Optional.of(bytes);
    }

    @Override
    public void close() {
      FirstNeededWhenFreeing.report();
    }
  }

  private record LazyHeap(HeapProperties properties) implements Heap {
    @Override
    public Block allocate(BlockRequest request) {
      return new LazyBlock(Arena.ofAuto().allocate(request.sizeBytes(), Long.BYTES));
    }
  }

  @Override
  public void start(BundleContext context) {
    context.registerService(
        Heap.class,
        new LazyHeap(HeapProperties.builder("lazy", HeapType.FRAMEBUFFER).build()),
        null);
  }

  @Override
  public void stop(BundleContext context) {
    // The framework unregisters the heap.
  }
}
