package sysmem.core.memory.handle;

import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;
import sysmem.api.CpuAccess;
import sysmem.api.RangeOp;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.Window;
import sysmem.core.memory.heaps.CheckedBlock;

/** Carries out operations on a window. The caller has checked the rights, and holds a reference. */
final class RangeOps {
  private RangeOps() {}

  static void apply(RangeOp op, Window window) {
    switch (op) {
      case COMMIT, PREFETCH -> {
        window.buffer().pages().requireContents();
        unlessEmpty(
            window,
            () ->
                window
                    .buffer()
                    .lease()
                    .run(block -> block.commit(window.offsetBytes(), window.sizeBytes())));
      }
      case DECOMMIT ->
          unlessEmpty(window.requirePages(), () -> window.buffer().pages().decommit(window));
      case ZERO -> zero(window);
      case CACHE_SYNC, CACHE_CLEAN -> maintainCache(window, true, false);
      case CACHE_INVALIDATE -> maintainCache(window, false, true);
      case CACHE_CLEAN_INVALIDATE -> maintainCache(window, true, true);
      case DONT_NEED, ALWAYS_NEED -> {}
    }
  }

  /** Uses a window's bytes within a bracket of cache maintenance. */
  static void access(Window window, CpuAccess.Direction direction, Consumer<MemorySegment> use) {
    MemorySegment memory = window.memory();
    CheckedBlock lease = window.buffer().lease();
    lease.sync(true, direction);
    try {
      use.accept(memory);
    } finally {
      lease.sync(false, direction);
    }
    // An unlocked buffer may have been discarded meanwhile.
    window.buffer().pages().requireContents();
  }

  static long committedBytes(Window window) {
    return window
        .buffer()
        .lease()
        .call(block -> block.committedBytes(window.offsetBytes(), window.sizeBytes()));
  }

  private static void zero(Window window) {
    var _ = window.memory();
    if (window.sizeBytes() > 0 && !window.buffer().pages().tryDecommit(window)) {
      // Not memset: if an imported mapping faults, only the JVM's own fill turns that into an
      // exception.
      access(window, CpuAccess.Direction.READ_WRITE, memory -> memory.fill((byte) 0));
    }
  }

  private static void maintainCache(Window window, boolean clean, boolean invalidate) {
    if (window.sizeBytes() == 0) {
      throw new SysmemException(
          Status.INVALID_ARGS, "a cache operation needs a range that is not empty");
    }
    var _ = window.memory();
    window
        .buffer()
        .lease()
        .run(
            block -> {
              if (clean) {
                block.cleanCache(window.offsetBytes(), window.sizeBytes());
              }
              if (invalidate) {
                block.invalidateCache(window.offsetBytes(), window.sizeBytes());
              }
            });
  }

  private static void unlessEmpty(Window window, Runnable action) {
    if (window.sizeBytes() > 0) {
      action.run();
    }
  }
}
