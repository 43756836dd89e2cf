package sysmem.examples.framebuffer;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.support.custody.Kept;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.Platform;
import sysmem.support.pool.Pool;

/**
 * A heap over a frame buffer device. The allocator zeroes its blocks, counts references and
 * enforces rights.
 */
final class FramebufferHeap implements Heap, AutoCloseable {
  private static final String NAME = "example-framebuffer";

  private final HeapProperties properties;
  // Kept by name: after a swap, the successor sees which ranges are still on screen.
  private final Kept<MappedMemory> memory;
  private final Kept<Pool> pool;

  FramebufferHeap(Screen screen) {
    properties =
        HeapProperties.builder(NAME, HeapType.FRAMEBUFFER)
            .domains(CoherencyDomain.CPU, CoherencyDomain.RAM)
            .contiguous(true)
            .emulated(screen.isEmulated())
            .capacityBytes(screen.sizeBytes())
            .build();
    memory = Kept.claim(screen.toString(), MappedMemory.class, screen::map);
    pool = Kept.claim(NAME, Pool.class, Pool::new);
    pool.get().resize(screen.sizeBytes());
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public Block allocate(BlockRequest request) {
    // Held during the call, in case the heap is closed meanwhile.
    try (var heldMemory = memory.share();
        var heldPool = pool.share()) {
      var range =
          heldPool.get().reserve(1, request.sizeBytes(), Platform.pageSizeBytes()).getFirst();
      return new Slice(range, heldMemory.share(), heldPool.share());
    }
  }

  @Override
  public void close() {
    pool.close();
    memory.close();
  }

  private record Slice(Pool.Range range, Kept<MappedMemory> mapped, Kept<Pool> pool)
      implements Block {
    @Override
    public long sizeBytes() {
      return range.sizeBytes();
    }

    @Override
    public Optional<MemorySegment> memory() {
      return Optional.of(mapped.get().segment().asSlice(range.offsetBytes(), range.sizeBytes()));
    }

    @Override
    public void close() {
      try (mapped;
          pool) {
        pool.get().release(range);
      }
    }
  }
}
