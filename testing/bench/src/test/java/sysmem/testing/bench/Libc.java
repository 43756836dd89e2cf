package sysmem.testing.bench;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.util.List;

/** The C library, called without any of the code that is being measured. */
@SuppressWarnings("restricted")
final class Libc {
  private static final int CLOCK_PROCESS_CPUTIME_ID = 2;
  private static final MethodHandle MEMSET =
      link("memset", FunctionDescriptor.ofVoid(ADDRESS, JAVA_INT, JAVA_LONG));
  private static final MethodHandle CLOCK_GETTIME =
      link("clock_gettime", FunctionDescriptor.ofVoid(JAVA_INT, ADDRESS));

  private Libc() {}

  /** Returns work that zeroes so many frames, one call for each. */
  static Work memset(int count, Frames frames) {
    List<MemorySegment> memory =
        Arena.global()
            .allocate((long) count * frames.bytes(), Frames.PAGE_BYTES)
            .elements(MemoryLayout.sequenceLayout(frames.bytes(), JAVA_BYTE))
            .toList();
    return () -> {
      try {
        for (MemorySegment frame : memory) {
          MEMSET.invokeExact(frame, 0, frame.byteSize());
        }
      } catch (Throwable e) {
        throw new IllegalStateException(e);
      }
    };
  }

  /**
   * Returns the CPU time of all this process's threads, which the JDK gives only in steps of 10 ms.
   */
  static long processCpuNanos() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment time = arena.allocate(JAVA_LONG, 2);
      CLOCK_GETTIME.invokeExact(CLOCK_PROCESS_CPUTIME_ID, time);
      return time.getAtIndex(JAVA_LONG, 0) * 1_000_000_000 + time.getAtIndex(JAVA_LONG, 1);
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  private static MethodHandle link(String name, FunctionDescriptor type) {
    return Linker.nativeLinker()
        .downcallHandle(Linker.nativeLinker().defaultLookup().findOrThrow(name), type);
  }
}
