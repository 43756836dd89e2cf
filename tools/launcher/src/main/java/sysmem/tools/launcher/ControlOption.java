package sysmem.tools.launcher;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option of every command that serves or reaches a board's shell. */
final class ControlOption {
  @Option(
      names = "--control",
      paramLabel = "PATH",
      description =
          "The shell's socket (default: $SYSMEM_CONTROL, or one for this user, or the service's).")
  @Nullable Path path;
}
