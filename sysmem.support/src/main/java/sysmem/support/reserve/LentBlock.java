package sysmem.support.reserve;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.CpuAccess;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.support.linux.Segments;

/**
 * One buffer's use of a block, which afterwards goes back to the reserve if that is safe and pays.
 */
final class LentBlock implements OwnFileBlock {
  /**
   * Up to this size, wiping a block that was never touched costs little more than asking whether it
   * was.
   */
  private static final long SMALL_BYTES = 64 << 10;

  private final Reserve reserve;
  private final Reserve.Source source;
  private final Block block;
  private final OptionalLong poolOffsetBytes;
  private final Runnable onFreed;
  private final AtomicBoolean open = new AtomicBoolean(true);

  /**
   * Whoever has had the file can keep its pages in ways that we cannot see, so it must never hold
   * another's bytes.
   */
  private volatile boolean fileIsKnown;

  /** Saves asking the kernel. */
  private volatile boolean hasPages;

  LentBlock(
      Reserve reserve,
      Reserve.Source source,
      Block block,
      boolean hasPages,
      OptionalLong poolOffsetBytes,
      Runnable onFreed) {
    this.hasPages = hasPages;
    this.reserve = reserve;
    this.source = source;
    this.block = block;
    this.poolOffsetBytes = poolOffsetBytes;
    this.onFreed = onFreed;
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
  public OptionalLong poolOffsetBytes() {
    return poolOffsetBytes;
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
    hasPages = false;
    block.decommit(offsetBytes, lengthBytes);
  }

  @Override
  public long committedBytes(long offsetBytes, long lengthBytes) {
    return block.committedBytes(offsetBytes, lengthBytes);
  }

  @Override
  public void beginCpuAccess(CpuAccess.Direction direction) {
    block.beginCpuAccess(direction);
  }

  @Override
  public void endCpuAccess(CpuAccess.Direction direction) {
    block.endCpuAccess(direction);
  }

  @Override
  public void cleanCache(long offsetBytes, long lengthBytes) {
    block.cleanCache(offsetBytes, lengthBytes);
  }

  @Override
  public void close() {
    if (!open.getAndSet(false)) {
      return;
    }
    boolean isKept = false;
    try {
      isKept = !fileIsKnown && reserve.wantsBlocks() && keep();
    } finally {
      try {
        if (!isKept) {
          block.close();
        }
      } finally {
        onFreed.run();
        reserve.settle();
      }
    }
  }

  /**
   * Wiping would give an untouched block its pages, so that is emptied or let go. A stock must have
   * them.
   */
  private boolean keep() {
    boolean isMostlyCommitted =
        hasPages || sizeBytes() <= SMALL_BYTES || committedBytes(0, sizeBytes()) > sizeBytes() / 2;
    if (isMostlyCommitted) {
      wipe(block);
    } else if (!source.keepsUntouched() || reserve.stocks(sizeBytes())) {
      return false;
    } else {
      block.decommit(0, sizeBytes());
    }
    reserve.keep(source, block, isMostlyCommitted);
    return true;
  }

  static void wipe(Block block) {
    block.beginCpuAccess(CpuAccess.Direction.WRITE);
    Segments.zero(block.memory().orElseThrow());
    block.endCpuAccess(CpuAccess.Direction.WRITE);
  }
}
