package sysmem.tck.model;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Optional;
import sysmem.api.CpuAccess;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;

/**
 * A model of a dma-heap on arm64, where the CPU sees only a write-back cache. Nothing reaches RAM
 * unless it is cleaned, nor the CPU unless it is invalidated; and invalidating loses whatever was
 * not cleaned.
 */
public class WriteBackHeap implements Heap {
  private static final int LINE_BYTES = 64;

  /** One buffer. Like Linux 5.10, it invalidates at both ends of a read. */
  public static class CachedBlock implements Block {
    private final MemorySegment ram;
    private final MemorySegment cache;
    private final MemorySegment asLoaded;

    /** Starts zeroed. */
    public CachedBlock(long sizeBytes) {
      ram = Arena.ofAuto().allocate(sizeBytes);
      cache = Arena.ofAuto().allocate(sizeBytes);
      asLoaded = Arena.ofAuto().allocate(sizeBytes);
    }

    /** Returns what devices see. */
    public MemorySegment ram() {
      return ram;
    }

    @Override
    public long sizeBytes() {
      return ram.byteSize();
    }

    @Override
    public Optional<MemorySegment> memory() {
      return Optional.of(cache);
    }

    @Override
    public void beginCpuAccess(CpuAccess.Direction direction) {
      if (direction != CpuAccess.Direction.WRITE) {
        invalidate();
      }
    }

    @Override
    public void endCpuAccess(CpuAccess.Direction direction) {
      if (direction == CpuAccess.Direction.READ) {
        invalidate();
      } else {
        clean();
      }
    }

    private void invalidate() {
      cache.copyFrom(ram);
      asLoaded.copyFrom(ram);
    }

    private void clean() {
      for (long line = 0; line < sizeBytes(); line += LINE_BYTES) {
        if (cache.asSlice(line, LINE_BYTES).mismatch(asLoaded.asSlice(line, LINE_BYTES)) >= 0) {
          MemorySegment.copy(cache, line, ram, line, LINE_BYTES);
          MemorySegment.copy(cache, line, asLoaded, line, LINE_BYTES);
        }
      }
    }

    @Override
    public void close() {}
  }

  /** For tests and subclasses. */
  public WriteBackHeap() {}

  @Override
  public HeapProperties properties() {
    return HeapProperties.builder("write-back", HeapType.FRAMEBUFFER)
        .domains(CoherencyDomain.RAM)
        .cacheMode(CacheMode.CACHED)
        .zeroing(HeapProperties.Zeroing.BY_HEAP)
        .build();
  }

  @Override
  public Block allocate(BlockRequest request) {
    return new CachedBlock(request.sizeBytes());
  }
}
