package sysmem.support.linux;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** The operations on native memory that need native access. */
public final class Segments {
  private Segments() {}

  /**
   * Returns the same bytes under the arena's lifetime and thread rules. The caller must keep the
   * memory mapped until {@code onClose} runs; if this throws, it never will.
   */
  @SuppressWarnings("restricted")
  public static MemorySegment view(MemorySegment memory, Arena arena, Runnable onClose) {
    return memory.reinterpret(arena, _ -> onClose.run());
  }

  /** Zeroes writable native memory with the C library's {@code memset}. */
  public static void zero(MemorySegment memory) {
    if (!memory.isNative() || memory.isReadOnly()) {
      throw new IllegalArgumentException("not writable native memory: " + memory);
    }
    Libc.zero(memory);
  }
}
