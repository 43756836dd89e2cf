package sysmem.heap.contiguous;

import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.HeapProperties;
import sysmem.support.component.Settings;
import sysmem.support.linux.Platform;
import sysmem.support.memory.DmaBufHeap;
import sysmem.support.memory.DmaHeap;
import sysmem.support.memory.MemfdPoolHeap;
import sysmem.support.pool.PooledHeap;
import sysmem.support.text.ByteSize;

/**
 * Makes the heap that a configuration describes: on a dma-heap if there is one, and otherwise
 * emulated.
 */
final class ContiguousPool {
  private static final Logger LOG = LoggerFactory.getLogger(ContiguousPool.class);

  private ContiguousPool() {}

  /** Checks every setting before it touches the pool, so that a bad one changes nothing. */
  static PooledHeap open(ContiguousConfig config) {
    HeapProperties.Builder properties =
        HeapProperties.builder(Settings.heapName(config.name()), HeapType.SYSTEM_RAM)
            .contiguous(true)
            .capacityBytes(Settings.capacity(config.capacity(), Platform.pageSizeBytes()));
    long alignmentBytes =
        Settings.parse("alignment", config.alignment(), ContiguousPool::alignment);
    long guardBytes = Settings.parse("guard.size", config.guard_size(), ByteSize::parse);
    Optional<DmaHeap> device =
        DmaHeap.findUnlessEmulating(List.of(config.dma_heaps()), config.allow_emulation());
    if (device.isEmpty()) {
      return new MemfdPoolHeap(properties, alignmentBytes, guardBytes);
    }
    if (guardBytes > 0 || alignmentBytes > Platform.pageSizeBytes()) {
      LOG.warn(
          "'guard.size' and 'alignment' have no effect on {}, where the kernel places the buffers",
          device.get());
    }
    return new DmaBufHeap(
        properties
            .zeroing(
                config.dma_heaps_zeroed()
                    ? HeapProperties.Zeroing.BY_HEAP
                    : HeapProperties.Zeroing.BY_ALLOCATOR)
            .build(),
        device.get());
  }

  private static long alignment(String text) {
    long bytes = ByteSize.parse(text);
    if (Long.bitCount(bytes) != 1) {
      throw new IllegalArgumentException(bytes + " is not a power of two");
    }
    return Math.max(bytes, Platform.pageSizeBytes());
  }
}
