package sysmem.testing.container;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** What the kernel says that this process holds. */
final class Kernel {
  private Kernel() {}

  static long mappings(String memfdName) throws IOException {
    return Files.readAllLines(Path.of("/proc/self/maps")).stream()
        .filter(line -> line.contains("memfd:" + memfdName))
        .count();
  }

  /** Returns what each descriptor refers to. */
  static List<String> descriptors() {
    var targets = new ArrayList<String>();
    for (File link : new File("/proc/self/fd").listFiles()) {
      try {
        targets.add(Files.readSymbolicLink(link.toPath()).toString());
      } catch (IOException _) {
        // The descriptor of the listing itself.
      }
    }
    return targets;
  }
}
