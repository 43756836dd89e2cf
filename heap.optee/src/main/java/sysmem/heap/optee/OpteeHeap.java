package sysmem.heap.optee;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.support.memory.DmaBufHeap;
import sysmem.support.pool.PooledHeap;

/**
 * The kernel's protected heap keeps a freed buffer's content, so no buffer is handed out before the
 * TEE has zeroed it.
 */
final class OpteeHeap implements PooledHeap {
  private final DmaBufHeap memory;
  private final ZeroingApp zeroer;

  OpteeHeap(DmaBufHeap memory, ZeroingApp zeroer) {
    this.memory = memory;
    this.zeroer = zeroer;
  }

  @Override
  public HeapProperties properties() {
    return memory.properties();
  }

  @Override
  public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
    var blocks = new ArrayList<Block>();
    try {
      memory.allocateAll(requests, blocks::add);
      blocks.forEach(zeroer::zero);
    } catch (RuntimeException e) {
      blocks.forEach(Block::close);
      throw e;
    }
    blocks.forEach(receiver);
  }

  @Override
  public Map<String, Long> statistics() {
    return memory.statistics();
  }

  @Override
  public void close() {
    memory.close();
    zeroer.close();
  }
}
