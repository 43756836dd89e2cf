package sysmem.testing.command;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Path;
import java.util.Map;

/** The archive that this build made, unpacked once for all tests that only read it. */
final class Archive {
  static final Path HOME = unpack();

  private Archive() {}

  private static Path unpack() {
    Path parent =
        Run.ROOT.resolve("testing/integration/target/archive " + ProcessHandle.current().pid());
    assertTrue(parent.toFile().mkdirs());
    Run.of(
            parent,
            Map.of(),
            "tar",
            "xzf",
            Run.ROOT.resolve("target/sysmem-" + Run.VERSION + ".tar.gz"))
        .succeeded();
    return parent.resolve("sysmem-" + Run.VERSION);
  }
}
