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

  /**
   * Changes a pool's reserve and a limit of the socket, and adds, resizes or removes a second pool.
   * The first keeps its size, as a pool has one more mapping for each time that it has grown.
   */
  void reloadAGoodFile(Random random) throws IOException {
    write(
        random.nextInt(1, 4),
        random.nextBoolean() ? random.nextInt(1, 4) + "MiB" : null,
        random.nextInt(100, 1000));
    supervisor.reload();
  }

  void reloadABadFile() throws IOException {
    write(2, "lots", 50);
    assertThatThrownBy(supervisor::reload)
        .hasMessageContaining("'heap.contiguous~b' is refused")
        .hasMessageNotContaining("not recovered");
  }

  void restore() throws IOException {
    Files.writeString(file, original);
    supervisor.reload();
  }

  private void write(int reserveCount, String secondCapacity, int maxConnections)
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
            .replace("4 x 96KiB", reserveCount + " x 96KiB")
            .replace("'path'", "'max.connections': " + maxConnections + ", 'path'")
            .replace("'heap.tee'", second + "'heap.tee'")
            .replace('\'', '"'));
  }
}
