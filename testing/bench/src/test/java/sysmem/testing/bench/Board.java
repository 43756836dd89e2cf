package sysmem.testing.bench;

import sysmem.api.Allocator;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/** The board {@code amlogic-sim} in Felix, booted once in each forked JVM. */
final class Board {
  /** The type of a heap that does no work. */
  static final HeapType IDLE_HEAP = new HeapType(1L << 60 | 0xBE);

  private static final Container CONTAINER =
      Container.bootForClassPath(Installation.fromSystemProperties().board("amlogic-sim"));
  static final Allocator ALLOCATOR = CONTAINER.service(Allocator.class);

  private record IdleHeap(HeapProperties properties) implements Heap {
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
    CONTAINER
        .context()
        .registerService(
            Heap.class,
            new IdleHeap(
                HeapProperties.builder("idle", IDLE_HEAP)
                    .domains(CoherencyDomain.INACCESSIBLE)
                    .zeroing(HeapProperties.Zeroing.BY_HEAP)
                    .build()),
            null);
    Runtime.getRuntime().addShutdownHook(new Thread(CONTAINER::close));
  }

  private Board() {}
}
