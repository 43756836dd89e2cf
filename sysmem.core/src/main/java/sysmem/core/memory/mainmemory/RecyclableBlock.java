package sysmem.core.memory.mainmemory;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.heap.BackingFile;
import sysmem.core.memory.heaps.OwnFileBlock;
import sysmem.support.linux.Segments;
import sysmem.support.memory.MemfdBlock;

/** One buffer's use of a memfd, which afterwards goes to the cache if that is safe and pays. */
final class RecyclableBlock implements OwnFileBlock {
  /**
   * Up to this size, wiping a block that was never touched costs little more than asking whether it
   * was.
   */
  private static final long SMALL_BYTES = 64 << 10;

  private final MemfdBlock block;
  private final MemfdCache cache;
  private final AtomicBoolean open = new AtomicBoolean(true);

  /**
   * Whoever has had the file can keep its pages in ways that we cannot see, so it must never hold
   * another's bytes.
   */
  private volatile boolean fileIsKnown;

  RecyclableBlock(MemfdBlock block, MemfdCache cache) {
    this.block = block;
    this.cache = cache;
  }

  @Override
  public long sizeBytes() {
    return block.sizeBytes();
  }

  @Override
  public Optional<MemorySegment> memory() {
    return block.memory();
  }

  @Override
  public Optional<BackingFile> file() {
    fileIsKnown = true;
    return block.file();
  }

  @Override
  public void commit(long offsetBytes, long lengthBytes) {
    block.commit(offsetBytes, lengthBytes);
  }

  @Override
  public void decommit(long offsetBytes, long lengthBytes) {
    block.decommit(offsetBytes, lengthBytes);
  }

  @Override
  public long committedBytes(long offsetBytes, long lengthBytes) {
    return block.committedBytes(offsetBytes, lengthBytes);
  }

  @Override
  public void close() {
    if (!open.getAndSet(false)) {
      return;
    }
    if (!fileIsKnown && cache.wants(sizeBytes()) && isMostlyCommitted()) {
      Segments.zero(block.memory().orElseThrow());
      cache.keep(block);
    } else {
      block.close();
    }
  }

  private boolean isMostlyCommitted() {
    return sizeBytes() <= SMALL_BYTES || committedBytes(0, sizeBytes()) > sizeBytes() / 2;
  }
}
