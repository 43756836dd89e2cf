package sysmem.testing.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import jakarta.json.JsonObject;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.osgi.framework.BundleActivator;
import sysmem.testing.container.TestBundles;
import sysmem.tools.launcher.service.RemoteShell;

/** A board with no terminal, as a box runs it, whose files are all in one folder. */
final class Service implements AutoCloseable {
  static final String HD = "examples/hd-playback.yaml";
  static final String POOL = "SysmemContiguousPool";

  final Path folder;
  LiveBoard board;

  /** Starts as {@code amlogic-sim} with a socket, and is not running yet. */
  Service(Path folder) throws IOException {
    this.folder = folder;
    Files.writeString(
        folder.resolve("box.bndrun"), "-include: ${sysmem.boards}/amlogic-sim.bndrun");
    configure();
  }

  /** Writes the board's JSON. Takes pairs of a text and its replacement, where ' stands for ". */
  void configure(String... edits) throws IOException {
    String json =
        Files.readString(Run.ROOT.resolve("cnf/amlogic-sim.json"))
            .replace("\"heap.tee\"", "\"sysmem.socket\": {}, \"heap.tee\"");
    for (int i = 0; i < edits.length; i += 2) {
      assertThat(json).contains(edits[i].replace('\'', '"'));
      json = json.replace(edits[i].replace('\'', '"'), edits[i + 1].replace('\'', '"'));
    }
    Files.writeString(folder.resolve("box.json"), json);
  }

  Map<String, String> environment() {
    return Map.of(
        "SYSMEM_CONTROL",
        folder.resolve("control").toString(),
        "JOURNAL_STREAM",
        "1:1",
        "JDK_JAVA_OPTIONS",
        "-Djava.io.tmpdir=" + folder);
  }

  /** Stops any earlier run, and starts another. */
  void boot(Object... more) throws Exception {
    bootUnder(List.of(), more);
  }

  void bootUnder(List<String> wrapper, Object... more) throws Exception {
    if (board != null) {
      board.terminate();
    }
    var command = new ArrayList<>(wrapper);
    command.addAll(
        Run.command(
            "run",
            "--board",
            folder.resolve("box.bndrun"),
            "--socket",
            folder.resolve("allocator"),
            "--state",
            folder.resolve("state")));
    Stream.of(more).forEach(word -> command.add(word.toString()));
    board = LiveBoard.withoutTerminal(command, environment());
  }

  Run sysmem(Object... arguments) {
    return Run.in(Run.ROOT, environment(), arguments);
  }

  /** Does what {@code sysmem shell} does, without starting a JVM. */
  Run shell(String command) throws IOException {
    var out = new ByteArrayOutputStream();
    var err = new ByteArrayOutputStream();
    try (var shell = new RemoteShell(folder.resolve("control"))) {
      return new Run(
          shell.execute(command, new PrintStream(out), new PrintStream(err)),
          out.toString(UTF_8),
          err.toString(UTF_8));
    }
  }

  /** Returns the capacity of each heap that serves, on a board that is healthy. */
  Map<String, String> capacities() throws IOException {
    return shell("sysmem:status --json")
        .succeeded()
        .result()
        .getJsonArray("heaps")
        .getValuesAs(JsonObject.class)
        .stream()
        .filter(heap -> heap.getString("state").equals("ACTIVE"))
        .collect(
            Collectors.toMap(
                heap -> heap.getString("name"), heap -> heap.get("capacity_bytes").toString()));
  }

  void assertRuns(String bundle, String version) throws IOException {
    assertThat(shell("lb -s").succeeded().out())
        .containsPattern("Active.*\\|" + bundle + " \\(" + version);
    assertThat(shell("sysmem:negotiate " + HD + " examples/secure-playback.yaml").succeeded().out())
        .contains("hd-playback.yaml: OK", "secure-playback.yaml: OK");
  }

  /** Returns a copy of a shipped bundle with another version, and without some files. */
  Path jar(String bundle, String version, String... missing) throws IOException {
    Path jar =
        Files.copy(
            Run.ROOT.resolve("cnf/target/bundles/" + bundle + ".jar"),
            folder.resolve(bundle + "-" + version + ".jar"));
    editManifest(jar, "Bundle-Version: .*", "Bundle-Version: " + version);
    try (FileSystem files = FileSystems.newFileSystem(jar)) {
      for (String name : missing) {
        Files.delete(files.getPath(name));
      }
    }
    return jar;
  }

  static Path editManifest(Path jar, String regex, String replacement) throws IOException {
    try (FileSystem files = FileSystems.newFileSystem(jar)) {
      Path manifest = files.getPath("META-INF/MANIFEST.MF");
      Files.writeString(manifest, Files.readString(manifest).replaceFirst(regex, replacement));
    }
    return jar;
  }

  Path jar(String bundle, Class<? extends BundleActivator> activator) throws IOException {
    return Files.write(
        folder.resolve(activator.getSimpleName() + ".jar"), TestBundles.jar(bundle, activator));
  }

  /** Returns the file in the state folder that has a bundle, whether in use or set aside. */
  Path kept(String bundle) {
    File[] files =
        folder.resolve("state").toFile().listFiles((_, name) -> name.startsWith(bundle + "@"));
    assertThat(files).hasSize(1);
    return files[0].toPath();
  }

  @Override
  public void close() {
    Optional.ofNullable(board).ifPresent(LiveBoard::close);
  }
}
