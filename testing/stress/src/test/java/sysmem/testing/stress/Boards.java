package sysmem.testing.stress;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Installation;

/** Makes boards that differ from a shipped one in a few settings. */
public final class Boards {
  /**
   * Among the settings, makes the pool one memfd with no reserve, as {@code heap.contiguous} is by
   * default.
   */
  public static final String PLAIN_POOL = "";

  private Boards() {}

  /**
   * Returns {@code amlogic-sim} with a small reserve, and with more members in the JSON of {@code
   * sysmem.core}, where ' stands for ".
   */
  public static BoardFile amlogicSim(Path folder, String... coreSettings) throws IOException {
    Installation installation = Installation.fromSystemProperties();
    String more =
        Stream.of(coreSettings)
            .filter(setting -> !setting.equals(PLAIN_POOL))
            .map(setting -> setting.replace('\'', '"') + ",")
            .collect(joining());
    Files.writeString(
        folder.resolve("box.json"),
        Files.readString(installation.boards().resolve("amlogic-sim.json"))
            .replace("\"heaps\":", more + "\"heaps\":")
            // The reserve has sizes that the soak asks for.
            .replaceFirst(
                "\"emulate.dma.heap\": true[^}]*",
                List.of(coreSettings).contains(PLAIN_POOL)
                    ? "\"reserve\": []"
                    : "\"emulate.dma.heap\": true, \"reserve\": [\"4 x 96KiB\", \"4 x 192KiB\"]"));
    return installation.board(
        Files.writeString(
                folder.resolve("box.bndrun"), "-include: ${sysmem.boards}/amlogic-sim.bndrun")
            .toString());
  }

  /** Returns such a board that also serves the socket {@code allocator} in the folder. */
  public static BoardFile served(Path folder, String... coreSettings) throws IOException {
    var _ = amlogicSim(folder, coreSettings);
    Path json = folder.resolve("box.json");
    Files.writeString(
        json,
        "{\"sysmem.socket\": {\"path\": \""
            + folder.resolve("allocator")
            + "\"},"
            + Files.readString(json).substring(1));
    return Installation.fromSystemProperties()
        .board(
            Files.writeString(
                    folder.resolve("box.bndrun"),
                    "\n-runbundles.socket: sysmem.socket\n",
                    StandardOpenOption.APPEND)
                .toString());
  }

  /** Deletes a folder and all that is in it. */
  public static void delete(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
