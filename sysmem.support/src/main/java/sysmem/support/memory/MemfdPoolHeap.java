package sysmem.support.memory;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.api.heap.Zone;
import sysmem.support.custody.Kept;
import sysmem.support.linux.Segments;
import sysmem.support.pool.Pool;
import sysmem.support.pool.PooledHeap;
import sysmem.support.reserve.Reserve;
import sysmem.support.reserve.Stock;
import sysmem.support.reserve.Surroundings;

/**
 * A pool in one memfd, standing in for memory that a board reserves. It is kept under the heap's
 * name, so a successor takes it over with its live buffers and may give it another capacity.
 *
 * <p>A buffer is wiped when it is freed. Allocation then has nothing to zero, and old frames do not
 * linger.
 *
 * <p>Part of a file cannot be given away. So a buffer that may be exported has a memfd of its own,
 * and only its place in the pool, where no guard can see an overrun.
 */
public final class MemfdPoolHeap implements PooledHeap, NonBlocking {
  private final HeapProperties properties;
  private final long alignmentBytes;
  private final Predicate<BlockRequest> hasOwnFile;
  private final long guardBytes;
  private final Kept<PoolMemory> memory;
  private final KeptReserve reserve;

  /**
   * Opens the pool.
   *
   * @param properties with a capacity of whole pages; the heap adds that it is emulated and zeroes
   *     for itself
   * @param alignmentBytes where buffers start within the pool: a power of two, and at least a page
   * @param guardBytes the patterned memory on each side of a buffer, rounded up to the alignment; 0
   *     for none
   */
  public MemfdPoolHeap(HeapProperties.Builder properties, long alignmentBytes, long guardBytes) {
    this(properties, alignmentBytes, guardBytes, false, List.of(), Surroundings.of(""));
  }

  /**
   * Opens the pool with a stock of buffers that are kept ready. Buffers of those sizes each have a
   * memfd, and so do all if it is to be like a dma-heap.
   *
   * @since 1.1
   */
  public MemfdPoolHeap(
      HeapProperties.Builder properties,
      long alignmentBytes,
      long guardBytes,
      boolean isLikeDmaHeap,
      List<Stock> stock,
      Surroundings surroundings) {
    hasOwnFile =
        request ->
            isLikeDmaHeap
                || request.mayBeExported()
                || stock.stream().anyMatch(kept -> kept.sizeBytes() == request.sizeBytes());
    this.properties =
        properties.emulated(true).exportable(true).zeroing(HeapProperties.Zeroing.BY_HEAP).build();
    this.alignmentBytes = alignmentBytes;
    this.guardBytes = Math.ceilDiv(guardBytes, alignmentBytes) * alignmentBytes;
    String name = this.properties.name();
    long capacityBytes = this.properties.capacityBytes().orElseThrow();
    memory = Kept.claim(name, PoolMemory.class, () -> new PoolMemory(name));
    try {
      memory.get().resize(capacityBytes);
      reserve =
          new KeptReserve(
              name,
              new Reserve.Plan(
                  MemfdBlock.POOL_SOURCE, stock, memory.get().pool::freeBytes, surroundings));
    } catch (RuntimeException e) {
      memory.close();
      throw e;
    }
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
    try (Kept<PoolMemory> held = memory.share()) {
      List<Pool.Range> ranges =
          held.get()
              .pool
              .reserve(
                  requests.size(), footprintBytes(requests.getFirst().sizeBytes()), alignmentBytes);
      for (int i = 0; i < ranges.size(); i++) {
        Block block;
        try {
          block =
              hasOwnFile.test(requests.get(i))
                  ? detached(requests.get(i), held, ranges.get(i))
                  : new PoolBlock(
                      held.share(), ranges.get(i), requests.get(i), guardBytes, reserve.get());
        } catch (RuntimeException e) {
          ranges.subList(i, ranges.size()).forEach(held.get().pool::release);
          throw e;
        }
        receiver.accept(block);
      }
      reserve.get().settle();
    }
  }

  private Block detached(BlockRequest request, Kept<PoolMemory> held, Pool.Range range) {
    Kept<PoolMemory> share = held.share();
    try {
      return reserve
          .get()
          .take(
              MemfdBlock.POOL_SOURCE,
              request,
              request.sizeBytes(),
              OptionalLong.of(range.offsetBytes() + guardBytes),
              () -> {
                try (share) {
                  share.get().pool.release(range);
                }
              });
    } catch (RuntimeException e) {
      share.close();
      throw e;
    }
  }

  @Override
  public List<Zone> zones() {
    return reserve.zones(properties.capacityBytes().orElseThrow());
  }

  @Override
  public long footprintBytes(long sizeBytes) {
    return Math.ceilDiv(sizeBytes, alignmentBytes) * alignmentBytes + 2 * guardBytes;
  }

  /** Also checks the guards, so that the figures are up to date. */
  @Override
  public Map<String, Long> statistics() {
    Guards guards = memory.get().guards;
    guards.checkAll();
    Map<String, Long> figures = memory.get().pool.statistics();
    figures.put("failed_guard_region_checks", guards.failureCount());
    reserve.report(figures);
    return figures;
  }

  @Override
  public void close() {
    reserve.close();
    memory.close();
  }

  private static final class PoolBlock implements Block {
    private final Kept<PoolMemory> memory;
    private final Pool.Range range;
    private final Reserve reserve;
    private final MemorySegment bytes;
    private final long guardBytes;
    private final Guards.@Nullable Pair guards;
    private final AtomicBoolean open = new AtomicBoolean(true);

    PoolBlock(
        Kept<PoolMemory> memory,
        Pool.Range range,
        BlockRequest request,
        long guardBytes,
        Reserve reserve) {
      this.reserve = reserve;
      this.memory = memory;
      this.range = range;
      this.guardBytes = guardBytes;
      MemorySegment whole = memory.get().slice(range);
      bytes = whole.asSlice(guardBytes, request.sizeBytes());
      guards =
          guardBytes == 0
              ? null
              : memory
                  .get()
                  .guards
                  .watch(
                      whole.asSlice(0, guardBytes),
                      whole.asSlice(guardBytes + request.sizeBytes(), guardBytes),
                      request);
    }

    @Override
    public long sizeBytes() {
      return bytes.byteSize();
    }

    @Override
    public Optional<MemorySegment> memory() {
      return Optional.of(bytes);
    }

    @Override
    public Optional<BackingFile> file() {
      return Optional.of(memory.get().fileAt(range.offsetBytes() + guardBytes));
    }

    @Override
    public OptionalLong poolOffsetBytes() {
      return OptionalLong.of(range.offsetBytes() + guardBytes);
    }

    @Override
    public void commit(long offsetBytes, long lengthBytes) {
      Segments.populate(bytes.asSlice(offsetBytes, lengthBytes));
    }

    @Override
    public long committedBytes(long offsetBytes, long lengthBytes) {
      return Segments.residentBytes(bytes.asSlice(offsetBytes, lengthBytes));
    }

    @Override
    public void close() {
      if (!open.getAndSet(false)) {
        return;
      }
      try (memory) {
        if (guards != null) {
          guards.retire();
        }
        memory.get().wipeAndRelease(range, bytes.byteSize() + 2 * guardBytes);
        reserve.settle();
      }
    }
  }
}
