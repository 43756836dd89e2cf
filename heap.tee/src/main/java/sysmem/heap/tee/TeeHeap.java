package sysmem.heap.tee;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Consumer;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.Zone;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureMem;
import sysmem.support.custody.Kept;
import sysmem.support.linux.Platform;
import sysmem.support.pool.PooledHeap;
import sysmem.support.secure.SecureExtent;

/**
 * Suballocates memory that the TEE has set aside and protects by itself, and has the TEE zero each
 * new buffer.
 */
public final class TeeHeap implements PooledHeap {
  private final SecureMem backend;
  private final HeapProperties properties;
  private final SecureExtent extent;
  private boolean closed;

  /**
   * Asks the TEE where the heap is, unless a predecessor of this name has: the TEE answers only
   * once.
   */
  public TeeHeap(String name, HeapType type, SecureMem backend) {
    this.backend = backend;
    extent =
        Kept.forGood(
            name + " " + type,
            SecureExtent.class,
            () -> new SecureExtent(reportedRange(type, backend)));
    properties =
        HeapProperties.builder(name, type)
            .domains(CoherencyDomain.INACCESSIBLE)
            .secure(true)
            .contiguous(true)
            .emulated(backend.isEmulated())
            .zeroing(
                backend.properties(type, extent.whole()).canZero()
                    ? HeapProperties.Zeroing.BY_HEAP
                    : HeapProperties.Zeroing.NONE)
            .capacityBytes(extent.whole().sizeBytes())
            .build();
  }

  /** Takes a type's memory out of the backend's one report, so that no two heaps get the same. */
  private static PhysicalRange reportedRange(HeapType type, SecureMem backend) {
    @SuppressWarnings("unchecked") // Nothing else is kept under this name.
    Map<SecureMem, Map<HeapType, List<PhysicalRange>>> reports =
        Kept.forGood("unclaimed TEE heaps", Map.class, WeakHashMap::new);
    synchronized (reports) {
      Map<HeapType, List<PhysicalRange>> unclaimed =
          reports.computeIfAbsent(backend, _ -> new HashMap<>(backend.physicalSecureHeaps()));
      List<PhysicalRange> ranges = unclaimed.getOrDefault(type, List.of());
      if (ranges.size() != 1 || !ranges.getFirst().isAlignedTo(Platform.pageSizeBytes())) {
        throw new SysmemException(
            Status.NOT_SUPPORTED,
            "the TEE reports "
                + ranges
                + " for "
                + type
                + " that no other heap has, but this heap needs one range of whole pages");
      }
      unclaimed.remove(type);
      return ranges.getFirst();
    }
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
    reserveAndZero(requests).forEach(receiver);
  }

  private List<SecureExtent.SecureBlock> reserveAndZero(List<BlockRequest> requests) {
    synchronized (extent) {
      if (closed) {
        throw new SysmemException(Status.UNAVAILABLE, "the heap has been stopped");
      }
      List<SecureExtent.SecureBlock> blocks = extent.reserve(requests);
      try {
        if (properties.zeroing() == HeapProperties.Zeroing.BY_HEAP) {
          blocks.forEach(block -> backend.zeroSubRange(properties.type(), block.range(), false));
        }
        return blocks;
      } catch (RuntimeException e) {
        blocks.forEach(SecureExtent.SecureBlock::release);
        throw e;
      }
    }
  }

  @Override
  public Map<String, Long> statistics() {
    return extent.pool().statistics();
  }

  @Override
  public List<Zone> zones() {
    return List.of(new Zone(Zone.Kind.PROTECTED, 0, extent.whole().sizeBytes()));
  }

  /** Waits for any call of the backend to end, and makes no more. */
  @Override
  public void close() {
    synchronized (extent) {
      closed = true;
    }
  }
}
