package sysmem.core.memory.mainmemory;

import java.time.Duration;
import java.util.List;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.memory.Cma;
import sysmem.support.memory.DmaBufHeap;
import sysmem.support.memory.DmaHeap;
import sysmem.support.memory.MemfdBlock;
import sysmem.support.reserve.Surroundings;

/** The core's two heaps, each of which gives every buffer a kernel object of its own. */
public final class MainMemory {
  /** How much freed memory a heap keeps, what tells it to let go, and what times that. */
  public record Caching(long maxBytes, PressureSource pressure, Scheduler scheduler)
      implements Surroundings {
    @Override
    public void later(Duration delay, Runnable step) {
      if (delay.isZero()) {
        scheduler.execute(step);
      } else {
        scheduler.schedule(delay, step);
      }
    }

    @Override
    public Runnable watchPressure(Runnable onPressure) {
      return pressure.watch(onPressure);
    }
  }

  private static final String SYSTEM_NAME = "Sysmem-core";

  private static final String CONTIGUOUS_NAME = "Sysmem-contig-core";

  private MainMemory() {}

  /**
   * Completes a board's declaration if it is of one of these heaps, which are cached unless it says
   * otherwise.
   */
  public static HeapProperties complete(HeapProperties declared) {
    return List.of(SYSTEM_NAME, CONTIGUOUS_NAME).contains(declared.name())
            && declared.cacheMode().isEmpty()
        ? declared.toBuilder().cacheMode(CacheMode.CACHED).build()
        : declared;
  }

  /** Starts the properties of the heap that every board has. */
  public static HeapProperties.Builder system() {
    return HeapProperties.builder(SYSTEM_NAME, HeapType.SYSTEM_RAM)
        .cacheMode(CacheMode.CACHED)
        .pageable(true)
        .exportable(true)
        .zeroing(HeapProperties.Zeroing.BY_HEAP);
  }

  /** Starts the properties of the contiguous heap for boards without a contiguous pool. */
  public static HeapProperties.Builder contiguous() {
    return HeapProperties.builder(CONTIGUOUS_NAME, HeapType.SYSTEM_RAM)
        .cacheMode(CacheMode.CACHED)
        .zeroing(HeapProperties.Zeroing.BY_HEAP)
        .contiguous(true)
        .fallback(true)
        .exportable(true);
  }

  /**
   * Returns a heap of memfds. They are never really contiguous, so a heap that says it is, is
   * emulated.
   */
  public static Heap onMemfds(HeapProperties.Builder builder) {
    return new MemfdHeap(builder.emulated(builder.build().isContiguous()).build());
  }

  /** Returns a heap of memfds that keeps freed ones for a moment. It is {@link AutoCloseable}. */
  public static Heap onCachedMemfds(HeapProperties.Builder builder, Caching caching) {
    return new MemfdCache(builder.build(), caching);
  }

  /** Returns a heap of dma-bufs, limited only by the kernel. */
  public static Heap onDmaHeap(
      HeapProperties.Builder builder, DmaHeap device, boolean kernelZeroes, Cma placement) {
    device.cacheMode().ifPresent(builder::cacheMode);
    return new DmaBufHeap(
        builder
            .zeroing(
                kernelZeroes ? HeapProperties.Zeroing.BY_HEAP : HeapProperties.Zeroing.BY_ALLOCATOR)
            .build(),
        device,
        placement);
  }

  private record MemfdHeap(HeapProperties properties) implements Heap, NonBlocking {
    @Override
    public Block allocate(BlockRequest request) {
      return new MemfdBlock(request);
    }
  }
}
