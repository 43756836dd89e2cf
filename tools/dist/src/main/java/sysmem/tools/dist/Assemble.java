package sysmem.tools.dist;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Installation;

/** Makes the archive's folders {@code repository} and {@code containers}. */
public final class Assemble {
  /** Modules that are no bundles, but that others build with. */
  private static final List<String> LIBRARIES =
      List.of("testing.tck", "testing.kit", "tools.launcher", "sysmem.notation");

  private final Path root;
  private final String version;
  private final Path output;
  private final MavenRepository repository;
  private final Map<String, Artifact> bundles = new TreeMap<>();

  private Assemble(Path root, String version, Path output) throws IOException {
    this.root = root;
    this.version = version;
    this.output = output;
    repository = new MavenRepository(output.resolve("repository"));
    Artifact.listedIn(root.resolve("cnf/target/bundles.txt"))
        .forEach(jar -> bundles.put(jar.name() + ".jar", jar));
  }

  /** Takes the root of the sources, the version, and the folder to fill. */
  public static void main(String[] args) throws IOException {
    var archive = new Assemble(Path.of(args[0]), args[1], Path.of(args[2]));
    archive.publishOurModules();
    archive.describeBoards();
  }

  private void publishOurModules() throws IOException {
    List<Artifact> ours =
        Stream.concat(
                bundles.values().stream().filter(jar -> jar.group().equals("sysmem")),
                LIBRARIES.stream().map(this::our))
            .toList();
    for (Artifact artifact : ours) {
      String name = artifact.name();
      Path module =
          root.resolve(
              name.replaceFirst("^sysmem\\.(devices|streams)$", "clients/$1")
                  .replaceFirst("^(tools|testing)\\.", "$1/"));
      repository.copy(artifact, ".pom", module.resolve("pom.xml"));
      repository.copy(
          artifact,
          ".jar",
          module.resolve(
              name.equals("tools.launcher")
                  ? "target/lib/" + name + ".jar"
                  : "target/" + name + "-" + version + ".jar"));
      Path sources = root.resolve("target/attachments/" + name + "-" + version + "-sources.jar");
      if (Files.exists(sources)) {
        repository.copy(artifact, "-sources.jar", sources);
      }
    }
    repository.copy(our("sysmem-parent"), ".pom", root.resolve("pom.xml"));
    // OSGi's annotations would bring older ones, with which the kit cannot start.
    Stream<Artifact> utilities =
        bundles.values().stream().filter(jar -> jar.name().startsWith("org.osgi.util."));
    repository.writeBom(our("sysmem-bom"), Stream.concat(ours.stream(), utilities).toList());
  }

  /** The boards' other bundles go in the repository too, so that a box needs no network. */
  private void describeBoards() throws IOException {
    List<Artifact> logging =
        List.of(
            new Artifact("org.slf4j", "slf4j-api", "1.7.36"),
            new Artifact("org.slf4j", "slf4j-simple", "1.7.36"));
    for (Artifact jar : logging) {
      repository.copy(jar, ".jar", output.resolve("containers/felix/" + jar.name() + ".jar"));
    }
    var installation = new Installation(root.resolve("cnf"), root.resolve("cnf/target/bundles"));
    var karaf =
        new StringBuilder(
            "<features xmlns=\"http://karaf.apache.org/xmlns/features/v1.6.0\" name=\"sysmem\">\n");
    for (String name : installation.boardNames()) {
      var files = new ContainerFiles(name, installation.board(name), version, bundles);
      for (BoardFile.Entry entry : files.board().bundles()) {
        repository.copy(files.artifactOf(entry), ".jar", entry.jar().file());
      }
      write("felix", name + ".properties", files.felixProperties());
      write("features", name + ".json", files.osgiFeature(logging));
      karaf.append(files.karafFeature());
    }
    write("karaf", "features.xml", karaf + "</features>\n");
  }

  private void write(String container, String name, String text) throws IOException {
    Files.writeString(
        Files.createDirectories(output.resolve("containers/" + container)).resolve(name), text);
  }

  private Artifact our(String name) {
    return new Artifact("sysmem", name, version);
  }
}
