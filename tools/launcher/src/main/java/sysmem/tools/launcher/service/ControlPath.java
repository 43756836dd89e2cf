package sysmem.tools.launcher.service;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Where a board's shell listens. */
public final class ControlPath {
  private static final String VARIABLE = "SYSMEM_CONTROL";

  /** Where the systemd unit links to it. */
  private static final Path OF_THE_SERVICE = Path.of("/run/sysmem/control");

  private ControlPath() {}

  /**
   * Returns the path for a new board. Others can make files in {@code /tmp}, so the client checks
   * whose it is.
   */
  public static Path toServe(@Nullable Path given) {
    return chosen(given).orElseGet(ControlPath::ofThisUser);
  }

  /**
   * Returns the path of a running board: this user's own if there is one, and otherwise the
   * service's.
   */
  public static Path toReach(@Nullable Path given) {
    return chosen(given).orElseGet(() -> isOurs(ofThisUser()) ? ofThisUser() : OF_THE_SERVICE);
  }

  private static Optional<Path> chosen(@Nullable Path given) {
    return Optional.ofNullable(given)
        .or(() -> Optional.ofNullable(System.getenv(VARIABLE)).map(Path::of));
  }

  private static Path ofThisUser() {
    return Path.of(
        Objects.requireNonNullElse(
            System.getenv("XDG_RUNTIME_DIR"), System.getProperty("java.io.tmpdir")),
        "sysmem-" + System.getProperty("user.name") + ".control");
  }

  private static boolean isOurs(Path file) {
    try {
      return Files.getOwner(file, LinkOption.NOFOLLOW_LINKS)
          .equals(Files.getOwner(Path.of("/proc/self")));
    } catch (IOException _) {
      return false;
    }
  }
}
