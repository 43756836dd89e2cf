package sysmem.core.memory.heaps;

import java.util.concurrent.atomic.AtomicInteger;
import sysmem.api.CpuAccess;
import sysmem.api.heap.Block;

/**
 * One block's brackets of cache maintenance. On arm64, Linux invalidates a whole dma-buf without
 * cleaning it: when an access that reads begins, and before 5.19 when one that only reads ends. So
 * the block is cleaned first while anyone else may have written.
 */
final class CacheBrackets {
  /**
   * Most blocks leave cache maintenance as it is, and a frame should not change threads for
   * nothing.
   */
  private static final ClassValue<Boolean> MAINTAINS_CACHES =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          try {
            return !type.getMethod("beginCpuAccess", CpuAccess.Direction.class)
                    .getDeclaringClass()
                    .equals(Block.class)
                || !type.getMethod("endCpuAccess", CpuAccess.Direction.class)
                    .getDeclaringClass()
                    .equals(Block.class);
          } catch (NoSuchMethodException | LinkageError _) {
            return true;
          }
        }
      };

  private final Block block;
  private final long sizeBytes;
  private final AtomicInteger writerCount = new AtomicInteger();
  private volatile boolean hasUnseenWriters;

  CacheBrackets(Block block, long sizeBytes) {
    this.block = block;
    this.sizeBytes = sizeBytes;
  }

  static boolean areNeededBy(Block block) {
    return MAINTAINS_CACHES.get(block.getClass());
  }

  void begin(CpuAccess.Direction direction) {
    if (direction != CpuAccess.Direction.WRITE) {
      cleanForOpenWriters();
    }
    block.beginCpuAccess(direction);
    if (direction != CpuAccess.Direction.READ) {
      writerCount.incrementAndGet();
    }
  }

  void end(CpuAccess.Direction direction) {
    if (direction == CpuAccess.Direction.READ) {
      cleanForOpenWriters();
    }
    try {
      block.endCpuAccess(direction);
    } finally {
      if (direction != CpuAccess.Direction.READ) {
        writerCount.decrementAndGet();
      }
    }
  }

  /** Assumes from now on that somebody writes whose brackets we do not see. */
  void expectOtherWriters() {
    hasUnseenWriters = true;
  }

  private void cleanForOpenWriters() {
    if (hasUnseenWriters || writerCount.get() > 0) {
      block.cleanCache(0, sizeBytes);
    }
  }
}
