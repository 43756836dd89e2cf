package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.json.JsonArray;
import jakarta.json.JsonObject;
import jakarta.json.JsonValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/**
 * What users have from each release, unchanged, and what that release printed for it. Never edit
 * those files.
 */
class EarlierReleasesIT {
  private static final Path RELEASES = Run.ROOT.resolve("testing/integration/src/test/releases");

  static Stream<String> releases() {
    return Stream.of(RELEASES.toFile().list()).sorted();
  }

  /** The arguments of each run are the first line of a file, and its output the rest. */
  static Stream<String> runs() {
    return releases()
        .flatMap(
            release ->
                Stream.of(RELEASES.resolve(release + "/runs").toFile().list())
                    .sorted()
                    .map(name -> release + "/runs/" + name));
  }

  @ParameterizedTest
  @MethodSource("runs")
  void aCommandStillPrintsAllThatItDid(String name) throws IOException {
    List<String> lines = Files.readAllLines(RELEASES.resolve(name));

    Run run =
        Run.in(
            RELEASES.resolve(name).getParent().getParent(),
            Map.of(),
            (Object[]) lines.getFirst().split(" "));

    assertThat(run.results()).as(run.err()).hasSize(lines.size() - 1);
    for (int i = 1; i < lines.size(); i++) {
      assertKeeps(
          "line " + (i + 1), Run.parse(corrected(name, lines.get(i))), run.results().get(i - 1));
    }
  }

  /**
   * Release 1.1 left out CMA's alignment on an emulated dma-heap. It makes these 9 buffers of 3
   * MiB, and 15 of 12 MiB.
   */
  private static String corrected(String name, String line) {
    return name.equals("1.1.0/runs/plan-amlogic-sim.txt")
        ? line.replace("[28200960,0,0,188006400]", "[28311552,0,0,188743680]")
            .replace(":216207360,", ":217055232,")
            .replace(":-6492160,", ":-7340032,")
        : line;
  }

  /** Objects may gain members, and sentences may be reworded. */
  private static void assertKeeps(String path, JsonValue then, JsonValue now) {
    if (then instanceof JsonObject members && now instanceof JsonObject others) {
      members.forEach((key, value) -> assertKeeps(path + "." + key, value, others.get(key)));
    } else if (then instanceof JsonArray items
        && now instanceof JsonArray others
        && items.size() == others.size()) {
      IntStream.range(0, items.size())
          .forEach(i -> assertKeeps(path + "[" + i + "]", items.get(i), others.get(i)));
    } else if (path.endsWith(".reason")) {
      assertThat(now)
          .as(path)
          .isNotNull()
          .extracting(JsonValue::getValueType)
          .isEqualTo(then.getValueType());
    } else {
      assertThat(now).as(path).isEqualTo(then);
    }
  }

  @Test
  void aStateFolderStillOpensAndTheStatusKeepsItsFields(@TempDir Path folder) throws Exception {
    Path release = RELEASES.resolve("1.1.0");
    Run.of(folder, Map.of(), "cp", "-r", release.resolve("state"), ".").succeeded();
    var environment = Map.of("SYSMEM_CONTROL", folder.resolve("control").toString());

    try (var board =
        LiveBoard.withoutTerminal(
            environment,
            "run",
            "--board",
            release.resolve("boards/my-box.bndrun"),
            "--bundle",
            release.resolve("examples.framebuffer.jar"),
            "--state",
            folder.resolve("state"))) {
      assertThat(Run.in(folder, environment, "shell", "lb -s").succeeded().out())
          .containsPattern("Active.*examples.framebuffer \\(1.1.5")
          .containsPattern("Active.*examples.quickstart \\(1.1.0")
          .containsPattern("Active.*heap.contiguous \\(" + Run.VERSION);
      assertThat(board.greeting).contains("the board's own heap.contiguous has changed since");
      assertKeeps(
          "status",
          Run.parse(Files.readString(release.resolve("status.json"))),
          Run.in(folder, environment, "status", "--json").result());
    }
  }

  @ParameterizedTest
  @MethodSource("releases")
  void aClientsJarStillRuns(String release) throws Exception {
    var installation =
        new Installation(Run.ROOT.resolve("cnf"), Run.ROOT.resolve("cnf/target/bundles"));
    try (var board =
        Container.boot(
            installation.board(RELEASES.resolve(release + "/boards/amlogic-sim.bndrun").toString()),
            List.of(BundleJar.read(RELEASES.resolve(release + "/examples.quickstart.jar"))),
            List.of(),
            Map.of())) {
      assertThat(board.service(Callable.class).call()).isEqualTo("8 buffers of 1088 rows, luma 16");
    }
  }
}
