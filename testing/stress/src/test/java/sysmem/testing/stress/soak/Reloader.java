package sysmem.testing.stress.soak;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import sysmem.tools.launcher.supervisor.Supervisor;

/** Edits a running board's configuration, well or badly, and has it reloaded. */
final class Reloader {
  private final Path file;
  private final String original;
  private final Supervisor supervisor;

  Reloader(Path file, Supervisor supervisor) throws IOException {
    this.file = file;
    this.supervisor = supervisor;
    original = Files.readString(file);
  }

  /** Changes a pool's size and a limit of the socket, and adds a second pool or takes it away. */
  void reloadAGoodFile(Random random) throws IOException {
    write(
        random.nextInt(100, 200) + "MiB",
        random.nextBoolean() ? "1MiB" : null,
        random.nextInt(100, 1000));
    supervisor.reload();
  }

  void reloadABadFile() throws IOException {
    write("150MiB", "lots", 50);
    assertThatThrownBy(supervisor::reload)
        .hasMessageContaining("'heap.contiguous~b' is refused")
        .hasMessageNotContaining("not recovered");
  }

  void restore() throws IOException {
    Files.writeString(file, original);
    supervisor.reload();
  }

  private void write(String capacity, String secondCapacity, int maxConnections)
      throws IOException {
    String second =
        secondCapacity == null
            ? ""
            : "'heap.contiguous~b': {'name': 'b', 'type': 'FRAMEBUFFER', 'allow.emulation': true,"
                + " 'capacity': '"
                + secondCapacity
                + "'}, ";
    Files.writeString(
        file,
        original
            .replace('"', '\'')
            .replace("200MiB", capacity)
            .replace("'path'", "'max.connections': " + maxConnections + ", 'path'")
            .replace("'heap.tee'", second + "'heap.tee'")
            .replace('\'', '"'));
  }
}
