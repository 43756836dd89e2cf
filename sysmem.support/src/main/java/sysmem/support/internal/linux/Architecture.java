package sysmem.support.internal.linux;

import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/** The processors whose system calls we know. */
public enum Architecture {
  X86_64,
  AARCH64;

  /**
   * Not set by the class's initialiser, which would wrap a refusal in an error. Threads that race
   * find the same.
   */
  private static @Nullable Architecture known;

  public static Architecture current() {
    Architecture found = known;
    if (found == null) {
      found = of(System.getProperty("os.name"), System.getProperty("os.arch"));
      known = found;
    }
    return found;
  }

  public static Architecture of(String system, String processor) {
    return switch (system + " " + processor) {
      case "Linux amd64", "Linux x86_64" -> X86_64;
      case "Linux aarch64" -> AARCH64;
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
