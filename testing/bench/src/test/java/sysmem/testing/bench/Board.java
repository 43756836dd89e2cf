package sysmem.testing.bench;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.UUID;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleException;
import sysmem.api.Allocator;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.api.region.AddressSpaces;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/**
 * The board {@code amlogic-sim}, or that of a contest, in Felix, booted once in each forked JVM.
 */
final class Board {
  /** The type of a heap that does no work. */
  static final HeapType IDLE_HEAP = new HeapType(1L << 60 | 0xBE);

  private static final Container CONTAINER =
      Container.bootForClassPath(
          Installation.fromSystemProperties()
              .board(System.getProperty("bench.board", "amlogic-sim")));
  static final Allocator ALLOCATOR = CONTAINER.service(Allocator.class);
  static final AddressSpaces SPACES = CONTAINER.service(AddressSpaces.class);

  /** The type of the same heap as it was written for release 1.0, which is called on a worker. */
  static final HeapType GUARDED_HEAP = new HeapType(1L << 60 | 0xBF);

  private static final class NonBlockingHeap extends IdleHeap implements NonBlocking {
    NonBlockingHeap(HeapType type) {
      super(type);
    }
  }

  private static class IdleHeap implements Heap {
    private final HeapType type;

    IdleHeap(HeapType type) {
      this.type = type;
    }

    @Override
    public HeapProperties properties() {
      return HeapProperties.builder("idle", type)
          .domains(CoherencyDomain.INACCESSIBLE)
          .zeroing(HeapProperties.Zeroing.BY_HEAP)
          .build();
    }

    @Override
    public Block allocate(BlockRequest request) {
      return new IdleBlock(request.sizeBytes());
    }
  }

  private record IdleBlock(long sizeBytes) implements Block {
    @Override
    public void close() {}
  }

  static {
    CONTAINER.context().registerService(Heap.class, new NonBlockingHeap(IDLE_HEAP), null);
    CONTAINER.context().registerService(Heap.class, new IdleHeap(GUARDED_HEAP), null);
    Runtime.getRuntime().addShutdownHook(new Thread(CONTAINER::close));
  }

  private Board() {}

  /** Installs a bundle with no code, to be a client. */
  static Bundle newClient() {
    var manifest = new Manifest();
    String name = "client." + UUID.randomUUID();
    manifest.getMainAttributes().putValue("Manifest-Version", "1.0");
    manifest.getMainAttributes().putValue("Bundle-SymbolicName", name);
    var jar = new ByteArrayOutputStream();
    try {
      new JarOutputStream(jar, manifest).close();
      return CONTAINER.context().installBundle(name, new ByteArrayInputStream(jar.toByteArray()));
    } catch (IOException | BundleException e) {
      throw new IllegalStateException(e);
    }
  }
}
