package sysmem.support.memory;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.support.custody.Kept;
import sysmem.support.pool.Pool;

/** A block that takes a range of an emulated pool, but has its bytes in a memfd of its own. */
final class DetachedBlock implements Block {
  private final MemfdBlock bytes;
  private final Kept<PoolMemory> memory;
  private final Pool.Range range;
  private final long guardBytes;
  private final AtomicBoolean open = new AtomicBoolean(true);

  DetachedBlock(BlockRequest request, Kept<PoolMemory> memory, Pool.Range range, long guardBytes) {
    bytes = new MemfdBlock(request);
    this.memory = memory.share();
    this.range = range;
    this.guardBytes = guardBytes;
  }

  @Override
  public long sizeBytes() {
    return bytes.sizeBytes();
  }

  @Override
  public Optional<MemorySegment> memory() {
    return bytes.memory();
  }

  @Override
  public Optional<BackingFile> file() {
    return bytes.file();
  }

  @Override
  public OptionalLong poolOffsetBytes() {
    return OptionalLong.of(range.offsetBytes() + guardBytes);
  }

  @Override
  public void commit(long offsetBytes, long lengthBytes) {
    bytes.commit(offsetBytes, lengthBytes);
  }

  @Override
  public long committedBytes(long offsetBytes, long lengthBytes) {
    return bytes.committedBytes(offsetBytes, lengthBytes);
  }

  @Override
  public void close() {
    if (open.getAndSet(false)) {
      try (memory;
          bytes) {
        memory.get().pool.release(range);
      }
    }
  }
}
