package sysmem.heap.contiguous;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.heap.HeapProperties;
import sysmem.support.component.Settings;
import sysmem.support.linux.Platform;
import sysmem.support.memory.Cma;
import sysmem.support.memory.DmaBufHeap;
import sysmem.support.memory.DmaHeap;
import sysmem.support.memory.MemfdPoolHeap;
import sysmem.support.pool.PooledHeap;
import sysmem.support.reserve.Reserve;
import sysmem.support.reserve.Stock;
import sysmem.support.reserve.Surroundings;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Literals;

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
        HeapProperties.builder(
                Settings.heapName(config.name()),
                Settings.parse("type", config.type(), Literals::heapType))
            .contiguous(true)
            .capacityBytes(Settings.capacity(config.capacity(), Platform.pageSizeBytes()));
    long alignmentBytes =
        Settings.parse("alignment", config.alignment(), ContiguousPool::alignment);
    long guardBytes = Settings.parse("guard.size", config.guard_size(), ByteSize::parse);
    Cma cma = Cma.fromSetting(config.cma_alignment());
    if (config.address_bits() > 0) {
      properties.addressBits(
          Settings.parse(
              "address.bits",
              Integer.toString(config.address_bits()),
              text -> (int) Literals.unsigned(text, Long.SIZE)));
    }
    if (!config.cache_mode().isBlank()) {
      properties.cacheMode(Settings.parse("cache.mode", config.cache_mode(), Literals::cacheMode));
    }
    List<Stock> stock = Settings.parseEach("reserve", config.reserve(), Stock::parse);
    var _ =
        Settings.parse(
            "reserve",
            "",
            _ -> requireFit(stock, properties.build().capacityBytes().orElseThrow()));
    Surroundings surroundings =
        Surroundings.of(
            Settings.parse("pressure.file", config.pressure_file(), Path::of).toString());
    Optional<DmaHeap> device =
        DmaHeap.findUnlessEmulating(List.of(config.dma_heaps()), config.allow_emulation());
    if (device.isEmpty()) {
      return new MemfdPoolHeap(
          properties.alignmentBytes(alignmentBytes),
          alignmentBytes,
          guardBytes,
          config.emulate_dma_heap() && guardBytes == 0,
          stock,
          surroundings);
    }
    if (guardBytes > 0
        || alignmentBytes > Math.max(cma.maxAlignmentBytes(), Platform.pageSizeBytes())) {
      LOG.warn(
          "'guard.size', and 'alignment' beyond 'cma.alignment', have no effect on {}, where the"
              + " kernel places the buffers",
          device.get());
    }
    if (config.cache_mode().isBlank()) {
      device.get().cacheMode().ifPresent(properties::cacheMode);
    }
    return new DmaBufHeap(
        properties
            .alignmentBytes(Math.min(alignmentBytes, cma.maxAlignmentBytes()))
            .zeroing(
                config.dma_heaps_zeroed()
                    ? HeapProperties.Zeroing.BY_HEAP
                    : HeapProperties.Zeroing.BY_ALLOCATOR)
            .build(),
        device.get(),
        cma,
        stock,
        surroundings);
  }

  private static List<Stock> requireFit(List<Stock> stock, long capacityBytes) {
    long totalBytes = stock.stream().mapToLong(Stock::totalBytes).sum();
    if (totalBytes > capacityBytes
        || stock.stream().mapToLong(Stock::count).sum() > Reserve.MAX_BLOCKS) {
      throw new IllegalArgumentException(
          "it comes to "
              + ByteSize.format(totalBytes)
              + ", but must fit the capacity of "
              + ByteSize.format(capacityBytes)
              + " and be at most "
              + Reserve.MAX_BLOCKS
              + " buffers");
    }
    return stock;
  }

  private static long alignment(String text) {
    long bytes = ByteSize.parse(text);
    if (Long.bitCount(bytes) != 1) {
      throw new IllegalArgumentException(bytes + " is not a power of two");
    }
    return Math.max(bytes, Platform.pageSizeBytes());
  }
}
