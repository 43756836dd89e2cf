package sysmem.core.memory.heaps;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongUnaryOperator;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.api.inspect.HeapDTO;

/**
 * Takes a heap's place in a dry run. Its blocks have no memory, and it counts what they would take.
 */
public final class DryRunHeap implements Heap, NonBlocking {
  private final HeapProperties properties;
  private final HeapDTO described;
  private final LongUnaryOperator footprint;
  private final AtomicLong neededBytes = new AtomicLong();

  DryRunHeap(HeapProperties real, HeapDTO described, LongUnaryOperator footprint) {
    this.described = described;
    this.footprint = footprint;
    HeapProperties.Builder unbounded =
        HeapProperties.builder(real.name(), real.type())
            .domains(real.domains().toArray(CoherencyDomain[]::new))
            .contiguous(real.isContiguous())
            .secure(real.isSecure())
            .emulated(real.isEmulated())
            .fallback(real.isFallback())
            .pageable(real.isPageable())
            .zeroing(real.zeroing());
    real.addressBits().ifPresent(unbounded::addressBits);
    real.alignmentBytes().ifPresent(unbounded::alignmentBytes);
    real.cacheMode().ifPresent(unbounded::cacheMode);
    properties = unbounded.build();
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public Block allocate(BlockRequest request) {
    long bytes = footprint.applyAsLong(Math.max(request.sizeBytes(), request.alignmentBytes()));
    neededBytes.addAndGet(bytes);
    return new Block() {
      @Override
      public long sizeBytes() {
        return request.sizeBytes();
      }

      @Override
      public void close() {
        neededBytes.addAndGet(-bytes);
      }
    };
  }

  /** Describes the real heap, with the use that it would have. */
  public HeapDTO describe() {
    HeapDTO dto = HeapSlot.describe(properties);
    dto.id = described.id;
    dto.state = described.state;
    dto.problem = described.problem;
    dto.capacityBytes = described.capacityBytes;
    dto.usedBytes = neededBytes.get();
    return dto;
  }
}
