package sysmem.support.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/** The machine that we run on: 64-bit Linux on aarch64 or x86-64, with any page size. */
public final class Platform {
  /** The processors that we know the system calls of. */
  enum Architecture {
    X86_64,
    AARCH64
  }

  /**
   * Not set by the class's initialiser, which would wrap a refusal in an error. Threads that race
   * find the same.
   */
  private static @Nullable Architecture known;

  private Platform() {}

  /**
   * Returns the size of a page.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} on any other platform
   */
  public static long pageSizeBytes() {
    // Asked first, so that the refusal is not wrapped in an error of class initialisation.
    var _ = architecture();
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
    try (Stream<String> lines = Files.lines(Path.of("/proc/meminfo"))) {
      return 1024
          * Long.parseLong(
              lines
                  .filter(line -> line.startsWith(figure + ":"))
                  .findFirst()
                  .orElseThrow(() -> new IOException("it is not there"))
                  .replaceAll("\\D", ""));
    } catch (IOException e) {
      throw new SysmemException(
          Status.INTERNAL, "cannot read " + figure + " from /proc/meminfo: " + e.getMessage(), e);
    }
  }

  static Architecture architecture() {
    Architecture found = known;
    if (found == null) {
      found = architecture(System.getProperty("os.name"), System.getProperty("os.arch"));
      known = found;
    }
    return found;
  }

  static Architecture architecture(String system, String processor) {
    return switch (system + " " + processor) {
      case "Linux amd64", "Linux x86_64" -> Architecture.X86_64;
      case "Linux aarch64" -> Architecture.AARCH64;
      default ->
          throw new SysmemException(
              Status.NOT_SUPPORTED,
              "sysmem needs 64-bit Linux on aarch64 or x86-64, but this is "
                  + system
                  + " on "
                  + processor);
    };
  }
}
