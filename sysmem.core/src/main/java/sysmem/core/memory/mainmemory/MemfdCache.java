package sysmem.core.memory.mainmemory;

import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.support.memory.MemfdBlock;
import sysmem.support.reserve.Reserve;

/**
 * A heap of memfds that keeps freed ones for a moment, wiped: a stream that restarts wants the same
 * sizes again.
 */
final class MemfdCache implements Heap, NonBlocking, AutoCloseable {
  private final HeapProperties properties;
  private final Reserve spares;

  MemfdCache(HeapProperties properties, MainMemory.Caching caching) {
    this.properties = properties;
    spares =
        new Reserve(new Reserve.Plan(MemfdBlock.SOURCE, List.of(), caching::maxBytes, caching));
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public Block allocate(BlockRequest request) {
    return spares.take(
        MemfdBlock.SOURCE, request, request.sizeBytes(), OptionalLong.empty(), () -> {});
  }

  @Override
  public Map<String, Long> statistics() {
    return Map.of("cached_size", spares.sizeBytes());
  }

  @Override
  public void close() {
    spares.close();
  }
}
