package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.json.JsonObject;
import java.io.File;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import sysmem.testing.container.TestBundles;

/** A board with no terminal, as a box runs it. */
class ServiceIT {
  private static final String HD = "examples/hd-playback.yaml";

  @TempDir Path folder;

  /** Ends the JVM in the middle of its own update, with no hook run. */
  public static final class PowerCut implements BundleActivator {
    @Override
    public void start(BundleContext context) {
      Runtime.getRuntime().halt(9);
    }

    @Override
    public void stop(BundleContext context) {}
  }

  private Map<String, String> environment() {
    return Map.of(
        "SYSMEM_CONTROL",
        folder.resolve("control").toString(),
        "JOURNAL_STREAM",
        "1:1",
        "JDK_JAVA_OPTIONS",
        "-Djava.io.tmpdir=" + folder);
  }

  private Run sysmem(Object... arguments) {
    return Run.in(Run.ROOT, environment(), arguments);
  }

  private LiveBoard bootWithState() throws IOException {
    return LiveBoard.withoutTerminal(
        environment(), "run", "--board", "amlogic-sim", "--state", folder.resolve("state"));
  }

  private Path board(String capacity, String coreSettings) throws IOException {
    Files.writeString(
        folder.resolve("box.json"),
        Files.readString(Run.ROOT.resolve("cnf/amlogic-sim.json"))
            .replace("200MiB", capacity)
            .replace("\"heaps\":", coreSettings + "\"heaps\":"));
    return Files.writeString(
        folder.resolve("box.bndrun"), "-include: ${sysmem.boards}/amlogic-sim.bndrun");
  }

  private JsonObject pool() {
    return sysmem("status", "--json")
        .succeeded()
        .result()
        .getJsonArray("heaps")
        .getValuesAs(JsonObject.class)
        .stream()
        .filter(
            heap ->
                heap.getString("name").equals("SysmemContiguousPool")
                    && heap.getString("state").equals("ACTIVE"))
        .findFirst()
        .orElseThrow();
  }

  /**
   * Returns the command that updates the contiguous heap to a copy of another version, without some
   * files.
   */
  private String update(String version, String... missing) throws IOException {
    Path jar =
        Files.copy(
            Run.ROOT.resolve("cnf/target/bundles/heap.contiguous.jar"),
            folder.resolve(version + ".jar"));
    try (FileSystem files = FileSystems.newFileSystem(jar)) {
      Path manifest = files.getPath("META-INF/MANIFEST.MF");
      Files.writeString(
          manifest,
          Files.readString(manifest)
              .replaceFirst("Bundle-Version: .*", "Bundle-Version: " + version));
      for (String name : missing) {
        Files.delete(files.getPath(name));
      }
    }
    return "update heap.contiguous " + jar.toUri();
  }

  private void assertServes(String version) {
    assertThat(
            sysmem("shell", "lb -s heap.contiguous | cat; sysmem:negotiate " + HD)
                .succeeded()
                .out())
        .containsPattern("Active.*heap.contiguous \\(" + version)
        .contains(": OK");
  }

  @Test
  void itsOwnerLooksInAndTheJournalHasSwapsAndOnlySoManyRefusals() throws Exception {
    assertThat(sysmem("status"))
        .matches(run -> run.status() == 2 && run.err().contains("no board can be reached"));
    try (var board =
        LiveBoard.withoutTerminal(environment(), "run", "--board", "amlogic-sim", HD)) {
      assertThat(Files.getPosixFilePermissions(folder.resolve("control")))
          .isEqualTo(PosixFilePermissions.fromString("rw-------"));
      assertThat(sysmem("status").succeeded().out())
          .contains("SysmemContiguousPool", "scenario.hd-playback", "Health: OK");
      assertThat(
              sysmem(
                      "shell",
                      "inspect cap sysmem.heap heap.contiguous; inspect cap service"
                          + " heap.contiguous")
                  .succeeded()
                  .out())
          .contains("SYSTEM_RAM", "sysmem.heap.name = SysmemContiguousPool");
      assertThat(sysmem("shell", "nonsense").status()).isEqualTo(1);

      sysmem(
          "shell",
          "sysmem:negotiate "
              + "examples/refused-1080.yaml ".repeat(114)
              + "; stop heap.contiguous");

      assertThat(sysmem("status", "--json"))
          .matches(run -> run.status() == 1 && run.result().getString("health").equals("CRITICAL"));
      List<String> log = board.readUntil("drains, with 9 buffers left").lines().toList();
      assertThat(log)
          .filteredOn(line -> line.matches("<4>'refused-1080' .* NOT_SUPPORTED: .*"))
          .hasSizeBetween(20, 50);
      assertThat(log).as("no stack trace or stray line").allMatch(line -> line.matches("<\\d>.*"));
      assertThat(log.getLast()).startsWith("<6>heap 'SysmemContiguousPool'");
      assertThat(board.terminate().status()).isZero();
    }
  }

  @Test
  void aHangUpReloadsAndABadConfigurationChangesNothing() throws Exception {
    Path box = board("200MiB", "\"quotas\": [\"*; heap=SysmemContigousPool; limit=1MiB\"],");
    try (var board = LiveBoard.withoutTerminal(environment(), "run", "--board", box)) {
      assertThat(board.greeting).containsPattern("SysmemContigousPool.*SysmemContiguousPool");

      board("100MiB", "");
      board.hangUp();
      board.readUntil("is reloaded: sysmem.core, heap.contiguous");
      assertThat(pool().getInt("capacity_bytes")).isEqualTo(100 << 20);

      // The core's part is good, and comes first.
      board("lots", "\"quotas\": [\"*; limit=1MiB\"],");
      board.hangUp();
      board.readUntil("stays as it was, as 'heap.contiguous' is refused");
      Files.writeString(folder.resolve("box.json"), "{");
      board.hangUp();
      board.readUntil("stays as it was: ");

      assertThat(pool().getInt("capacity_bytes")).isEqualTo(100 << 20);
      assertServes("1");
    }
  }

  @Test
  void theLastGoodUpdateOutlastsBadOnesAPowerCutAndARestart() throws Exception {
    try (var board = bootWithState()) {
      sysmem("shell", update("7.0.0")).succeeded();
      assertThat(sysmem("run", "--state", folder.resolve("state")).err())
          .contains("another board is using");

      Run bad =
          sysmem("shell", update("8.0.0", "sysmem/heap/contiguous/ContiguousComponent.class"));
      assertThat(bad)
          .matches(run -> run.status() == 1 && run.err().contains("the last good one is put back"));
      assertServes("7.0.0");

      Path fatal =
          Files.write(
              folder.resolve("fatal.jar"), TestBundles.jar("heap.contiguous", PowerCut.class));
      sysmem("shell", "update heap.contiguous " + fatal.toUri());
      assertThat(board.awaitExit()).isEqualTo(9);
    }
    try (var board = bootWithState()) {
      assertServes("7.0.0");
      board.terminate();
    }

    File kept = folder.resolve("state").toFile().listFiles((_, name) -> name.endsWith(".jar"))[0];
    Files.write(kept.toPath(), Arrays.copyOf(Files.readAllBytes(kept.toPath()), 1000));
    try (var board = bootWithState()) {
      assertThat(board.greeting).contains("is set aside");
      assertServes(Run.VERSION);
    }
  }

  @Test
  void theUsersOptionsForTheJvmWin() {
    String options = "-XX:+UseG1GC -XX:TieredStopAtLevel=4 -Xmx12m -XX:+PrintCommandLineFlags";

    assertThat(Run.in(Run.ROOT, Map.of("JDK_JAVA_OPTIONS", options), "--version").succeeded().out())
        .contains("+UseG1GC", "TieredStopAtLevel=4")
        .doesNotContain("+UseSerialGC");
  }
}
