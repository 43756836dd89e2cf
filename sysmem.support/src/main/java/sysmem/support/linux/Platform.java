package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.Architecture;
import sysmem.support.internal.linux.Libc;
import sysmem.support.internal.linux.Syscall;

/** The machine that we run on: 64-bit Linux on aarch64 or x86-64, with any page size. */
public final class Platform {
  private static final int RLIMIT_NOFILE = 7;

  private static final long DEFAULT_MAX_MAPPINGS = 65_530;

  private Platform() {}

  /**
   * Returns the size of a page.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} on any other platform
   */
  public static long pageSizeBytes() {
    // Asked first, so that the refusal is not wrapped in an error of class initialisation.
    var _ = Architecture.current();
    return Libc.PAGE_SIZE_BYTES;
  }

  /** Rounds a size up to whole pages. */
  public static long roundUpToPages(long bytes) {
    return Math.multiplyExact(Math.ceilDiv(bytes, Libc.PAGE_SIZE_BYTES), Libc.PAGE_SIZE_BYTES);
  }

  /**
   * Returns a figure of {@code /proc/meminfo}, such as {@code MemTotal} or {@code MemAvailable}.
   */
  public static long memoryBytes(String figure) {
    return 1024
        * Long.parseLong(ProcFile.after(figure + ":", "/proc/meminfo").replaceAll("\\D", ""));
  }

  /**
   * Returns how many descriptors this process may have open.
   *
   * @since 1.1
   */
  public static long maxDescriptors() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment limits = arena.allocate(JAVA_LONG, 2);
      Syscall.PRLIMIT64.call("the limit on descriptors", 0, RLIMIT_NOFILE, 0, limits.address());
      return limits.get(JAVA_LONG, 0);
    }
  }

  /**
   * Returns how many mappings this process may have; Linux's default if the kernel does not say.
   *
   * @since 1.1
   */
  public static long maxMappings() {
    try {
      return Long.parseLong(ProcFile.after("", "/proc/sys/vm/max_map_count"));
    } catch (SysmemException _) {
      return DEFAULT_MAX_MAPPINGS;
    }
  }

  /**
   * Returns the size of this process's address space, which on aarch64 depends on the kernel.
   *
   * @since 1.1
   */
  public static long addressSpaceBytes() {
    return Long.highestOneBit(Libc.anAddress()) << 1;
  }
}
