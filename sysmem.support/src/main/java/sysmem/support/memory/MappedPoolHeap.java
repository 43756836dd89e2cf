package sysmem.support.memory;

import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.support.custody.Kept;
import sysmem.support.internal.framework.InvalidSetting;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.Platform;
import sysmem.support.linux.PrivateFile;
import sysmem.support.pool.Pool;
import sysmem.support.pool.PooledHeap;

/**
 * A whole heap over one mapping of a device, such as memory that a board reserves. It places
 * buffers by best fit, and leaves zeroing to the allocator. The mapping and the places in use are
 * kept for a successor, so a bundle that has this needs to do nothing more to survive a swap.
 *
 * @since 1.1
 */
public final class MappedPoolHeap implements PooledHeap, NonBlocking {
  private final HeapProperties properties;
  private final long alignmentBytes;
  private final Kept<MappedMemory> memory;
  private final Kept<Pool> pool;

  /**
   * Maps the start of a device.
   *
   * @param properties with the capacity, which must be no more than the device has; and any
   *     alignment
   * @param device such as {@code /dev/uio0}; or, as emulation, a regular file, or empty for a memfd
   */
  public MappedPoolHeap(HeapProperties.Builder properties, String device) {
    boolean isEmulated = device.isEmpty() || Files.isRegularFile(Path.of(device));
    this.properties = properties.emulated(isEmulated).build();
    alignmentBytes = Math.max(Platform.pageSizeBytes(), this.properties.alignmentBytes().orElse(1));
    String name = this.properties.name();
    long capacityBytes =
        this.properties
            .capacityBytes()
            .orElseThrow(() -> new IllegalArgumentException("a pool needs a capacity"));
    // Touching a mapping past the end of its file would kill the JVM.
    if (!device.isEmpty() && isEmulated && Path.of(device).toFile().length() < capacityBytes) {
      throw InvalidSetting.refusal(
          "capacity", "is " + capacityBytes + " bytes, but " + device + " is shorter");
    }
    // Under the device's name, so that a heap that is renamed still knows what is in use.
    pool = Kept.claim(device.isEmpty() ? name : device, Pool.class, Pool::new);
    try {
      memory =
          Kept.claim(
              name + " " + device + " " + capacityBytes,
              MappedMemory.class,
              () -> map(name, device, capacityBytes));
    } catch (RuntimeException e) {
      pool.close();
      throw e;
    }
    pool.get().resize(capacityBytes);
  }

  private static MappedMemory map(String name, String device, long sizeBytes) {
    try (PrivateFile file =
        PrivateFile.create(
            () ->
                device.isEmpty()
                    ? Descriptor.memfd("sysmem:" + name, sizeBytes)
                    : Descriptor.open(Path.of(device), Descriptor.READ_WRITE))) {
      return file.descriptor().map(sizeBytes);
    }
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
    // Held during the call, in case the heap is closed meanwhile.
    try (Kept<MappedMemory> heldMemory = memory.share();
        Kept<Pool> heldPool = pool.share()) {
      long sizeBytes = requests.getFirst().sizeBytes();
      for (Pool.Range range :
          heldPool.get().reserve(requests.size(), footprintBytes(sizeBytes), alignmentBytes)) {
        receiver.accept(new Slice(range, sizeBytes, heldMemory.share(), heldPool.share()));
      }
    }
  }

  @Override
  public long footprintBytes(long sizeBytes) {
    return Math.ceilDiv(sizeBytes, alignmentBytes) * alignmentBytes;
  }

  @Override
  public Map<String, Long> statistics() {
    return pool.get().statistics();
  }

  @Override
  public void close() {
    pool.close();
    memory.close();
  }

  private record Slice(Pool.Range range, long sizeBytes, Kept<MappedMemory> mapped, Kept<Pool> pool)
      implements Block {
    @Override
    public Optional<MemorySegment> memory() {
      return Optional.of(mapped.get().segment().asSlice(range.offsetBytes(), sizeBytes));
    }

    @Override
    public OptionalLong poolOffsetBytes() {
      return OptionalLong.of(range.offsetBytes());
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
