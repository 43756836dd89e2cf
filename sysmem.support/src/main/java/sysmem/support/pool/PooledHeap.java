package sysmem.support.pool;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;

/** A heap that reserves a whole collection in one step. A single block is the collection of one. */
public interface PooledHeap extends Heap, AutoCloseable {
  @Override
  void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver);

  @Override
  default Block allocate(BlockRequest request) {
    var blocks = new ArrayList<Block>(1);
    allocateAll(List.of(request), blocks::add);
    return blocks.getFirst();
  }

  /** Gives up the heap's claim on its pool, which lives on while any block does. */
  @Override
  void close();
}
