package sysmem.testing.stress.soak.stage;

import java.util.concurrent.CompletableFuture;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.support.memory.MemfdBlock;

/** A vendor's heap that the soak can hang. */
public final class MoodyHeap implements Heap {
  public static final String NAME = "moody";
  public static final HeapType TYPE = new HeapType(1L << 60 | 0x50AC);

  private volatile CompletableFuture<Void> recovery = CompletableFuture.completedFuture(null);

  public void hang() {
    recovery = new CompletableFuture<>();
  }

  public void recover() {
    recovery.complete(null);
  }

  @Override
  public HeapProperties properties() {
    return HeapProperties.builder(NAME, TYPE).build();
  }

  @Override
  public Block allocate(BlockRequest request) {
    recovery.join();
    return new MemfdBlock(request);
  }
}
