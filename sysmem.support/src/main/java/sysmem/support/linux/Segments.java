package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.Libc;
import sysmem.support.internal.linux.Syscall;

/** The operations on native memory that need native access. */
public final class Segments {
  private static final int MADV_POPULATE_READ = 22;

  private Segments() {}

  /**
   * Returns the same bytes under the arena's lifetime and thread rules. The caller must keep the
   * memory mapped until {@code onClose} runs; if this throws, it never will.
   */
  @SuppressWarnings("restricted")
  public static MemorySegment view(MemorySegment memory, Arena arena, Runnable onClose) {
    return memory.reinterpret(arena, _ -> onClose.run());
  }

  /**
   * Returns the same bytes under the arena's rules. The caller must keep them mapped until that
   * arena has closed.
   */
  @SuppressWarnings("restricted")
  public static MemorySegment view(MemorySegment memory, Arena arena) {
    return memory.reinterpret(arena, null);
  }

  /**
   * Backs every page that a segment reaches, and enters it in the page table, without changing a
   * byte.
   */
  public static void populate(MemorySegment memory) {
    long lead = memory.address() % Platform.pageSizeBytes();
    try {
      Syscall.MADVISE.call(
          "a buffer's pages",
          memory.address() - lead,
          memory.byteSize() + lead,
          MADV_POPULATE_READ);
    } catch (SysmemException e) {
      if (e.status() == Status.NO_MEMORY) {
        throw e;
      }
      // Linux before 5.14 lacks that advice. Reading a page of shared memory backs it too, but
      // cannot fail gently.
      for (long offset = -lead; offset < memory.byteSize(); offset += Platform.pageSizeBytes()) {
        var _ = (byte) JAVA_BYTE.varHandle().getVolatile(memory, Math.max(0, offset));
      }
    }
  }

  /** Asks the kernel how much of some whole pages is in RAM. */
  public static long residentBytes(MemorySegment pages) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment flags = arena.allocate(pages.byteSize() / Platform.pageSizeBytes());
      Syscall.MINCORE.call("a buffer's pages", pages.address(), pages.byteSize(), flags.address());
      long pageCount = 0;
      for (long page = 0; page < flags.byteSize(); page++) {
        pageCount += flags.get(JAVA_BYTE, page) & 1;
      }
      return pageCount * Platform.pageSizeBytes();
    }
  }

  /**
   * Zeroes writable native memory with the C library's {@code memset}. The caller must keep it
   * mapped meanwhile.
   */
  public static void zero(MemorySegment memory) {
    if (!memory.isNative() || memory.isReadOnly() || !memory.scope().isAlive()) {
      throw new IllegalArgumentException("not writable native memory: " + memory);
    }
    try {
      Libc.zero(memory.address(), memory.byteSize());
    } finally {
      Reference.reachabilityFence(memory);
    }
  }
}
