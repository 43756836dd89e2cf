package sysmem.support.memory;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import sysmem.api.CpuAccess;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.api.heap.Zone;
import sysmem.support.custody.Kept;
import sysmem.support.pool.Budget;
import sysmem.support.pool.PooledHeap;
import sysmem.support.reserve.Reserve;
import sysmem.support.reserve.Stock;
import sysmem.support.reserve.Surroundings;

/**
 * A heap with one dma-buf for each buffer. The kernel places them, so a capacity is only a budget.
 * The budget is kept under the heap's name, and a successor is charged for what its predecessor's
 * buffers still hold.
 *
 * <p>A secure heap's buffers are never mapped, since vendors' secure heaps do not all refuse that.
 */
public final class DmaBufHeap implements PooledHeap {
  private final HeapProperties properties;
  private final DmaHeap device;
  private final Cma placement;
  private final Kept<Budget> budget;
  private final Reserve.Source source;
  private final KeptReserve reserve;
  private final boolean hasStock;

  /** Serves from a device. Its properties must say truly whether that device zeroes. */
  public DmaBufHeap(HeapProperties properties, DmaHeap device) {
    this(properties, device, new Cma(1));
  }

  /**
   * Serves from a CMA heap, whose placement its footprints and alignment follow. The properties
   * must promise no more than that allows.
   *
   * @since 1.1
   */
  public DmaBufHeap(HeapProperties properties, DmaHeap device, Cma placement) {
    this(properties, device, placement, List.of(), Surroundings.of(""));
  }

  /**
   * Also keeps a stock of buffers ready, which it takes now. It then zeroes for itself, and cannot
   * be secure.
   *
   * @since 1.1
   */
  public DmaBufHeap(
      HeapProperties properties,
      DmaHeap device,
      Cma placement,
      List<Stock> stock,
      Surroundings surroundings) {
    hasStock = !stock.isEmpty();
    if (hasStock && properties.isSecure()) {
      throw new IllegalArgumentException(
          "a secure heap cannot be mapped, so it can have no reserve");
    }
    this.placement = placement;
    this.properties =
        properties.toBuilder()
            .exportable(true)
            .zeroing(hasStock ? HeapProperties.Zeroing.BY_HEAP : properties.zeroing())
            .build();
    this.device = device;
    budget = Kept.claim(properties.name(), Budget.class, Budget::new);
    budget.get().resize(properties.capacityBytes().orElse(Long.MAX_VALUE));
    source = device.source(properties.zeroing() == HeapProperties.Zeroing.BY_HEAP);
    try {
      reserve =
          new KeptReserve(
              properties.name(),
              new Reserve.Plan(
                  source, stock, hasStock ? budget.get()::freeBytes : () -> 0, surroundings));
    } catch (RuntimeException e) {
      budget.close();
      throw e;
    }
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
    try (Kept<Budget> held = budget.share()) {
      long unspentBytes = requests.stream().mapToLong(DmaBufHeap::lengthOf).sum();
      held.get().charge(unspentBytes);
      try {
        for (BlockRequest request : requests) {
          Block block = hasStock ? fromReserve(request, held) : fromKernel(request, held);
          unspentBytes -= lengthOf(request);
          receiver.accept(block);
        }
      } finally {
        held.get().refund(unspentBytes);
      }
    }
  }

  private Block fromKernel(BlockRequest request, Kept<Budget> held) {
    boolean needsMapping =
        request.domain() != CoherencyDomain.INACCESSIBLE
            || properties.zeroing() == HeapProperties.Zeroing.BY_ALLOCATOR;
    DmaBuf buffer =
        device.allocate(request, lengthOf(request), needsMapping && !properties.isSecure());
    return properties.isSecure()
        ? new DmaBufBlock(buffer, held.share())
        : new ClearBlock(buffer, held.share());
  }

  private Block fromReserve(BlockRequest request, Kept<Budget> held) {
    long lengthBytes = lengthOf(request);
    Kept<Budget> share = held.share();
    try {
      return reserve
          .get()
          .take(
              source,
              request,
              lengthBytes,
              OptionalLong.empty(),
              () -> {
                try (share) {
                  share.get().refund(lengthBytes);
                }
              });
    } catch (RuntimeException e) {
      share.close();
      throw e;
    }
  }

  @Override
  public List<Zone> zones() {
    return reserve.zones(properties.capacityBytes().orElse(0));
  }

  /** The kernel aligns by size alone, so a small buffer is made as long as its alignment. */
  private static long lengthOf(BlockRequest request) {
    return Math.max(request.sizeBytes(), request.alignmentBytes());
  }

  @Override
  public long footprintBytes(long sizeBytes) {
    return placement.footprintBytes(sizeBytes);
  }

  @Override
  public Map<String, Long> statistics() {
    Map<String, Long> figures = budget.get().statistics();
    if (properties.capacityBytes().isEmpty()) {
      figures.keySet().retainAll(Set.of("used_size", "high_water_mark"));
    }
    reserve.report(figures);
    return figures;
  }

  @Override
  public void close() {
    reserve.close();
    budget.close();
  }

  /** No firmware frees it, and its cache maintenance waits only for its own users' fences. */
  private static final class ClearBlock extends DmaBufBlock implements NonBlocking {
    ClearBlock(DmaBuf buffer, Kept<Budget> budget) {
      super(buffer, budget);
    }
  }

  private static class DmaBufBlock implements Block {
    private final DmaBuf buffer;

    private final Kept<Budget> budget;

    DmaBufBlock(DmaBuf buffer, Kept<Budget> budget) {
      this.buffer = buffer;

      this.budget = budget;
    }

    @Override
    public long sizeBytes() {
      return buffer.sizeBytes();
    }

    @Override
    public Optional<MemorySegment> memory() {
      return buffer.memory();
    }

    @Override
    public Optional<BackingFile> file() {
      return buffer.file();
    }

    @Override
    public void beginCpuAccess(CpuAccess.Direction direction) {
      buffer.beginCpuAccess(direction);
    }

    @Override
    public void endCpuAccess(CpuAccess.Direction direction) {
      buffer.endCpuAccess(direction);
    }

    @Override
    public void cleanCache(long offsetBytes, long lengthBytes) {
      buffer.cleanCache(offsetBytes, lengthBytes);
    }

    @Override
    public void close() {
      try (budget) {
        try {
          buffer.close();
        } finally {
          budget.get().refund(sizeBytes());
        }
      }
    }
  }
}
