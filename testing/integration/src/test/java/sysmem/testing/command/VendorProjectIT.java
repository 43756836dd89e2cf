package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The example heap, copied out of the tree and built as a vendor would. */
class VendorProjectIT {
  @TempDir Path folder;

  @Test
  void itBuildsAgainstTheInstalledApiPassesTheTckAndServes() throws IOException {
    Path project = Files.createDirectory(folder.resolve("my heap"));
    Run.of(
            Run.ROOT.resolve("examples/framebuffer"),
            Map.of(),
            "cp",
            "-r",
            "pom.xml",
            "src",
            project)
        .succeeded();

    Run build =
        Run.of(
            project,
            Map.of("JAVA_HOME", Run.JAVA_HOME.toString()),
            Path.of(System.getProperty("maven.home"), "bin/mvn"),
            "--batch-mode",
            "-Dmaven.repo.local=" + repository(),
            "verify");

    assertThat(build.succeeded().out())
        .containsPattern("Tests run: \\d\\d, Failures: 0, Errors: 0.*FramebufferHeapTest");
    Run use =
        Run.sysmem(
            "negotiate",
            "--json",
            "--bundle",
            project.resolve("target/examples.framebuffer-1.1.0.jar"),
            "examples/framebuffer/scanout.yaml");
    assertEquals("example-framebuffer", use.succeeded().result().getString("allocator"));
  }

  /**
   * The user's own repository as it would be after {@code mvn install}, but with only what vendors
   * are meant to use.
   */
  private Path repository() throws IOException {
    Path repository = Files.createDirectory(folder.resolve("repository"));
    for (File group :
        new File(System.getProperty("maven.repository"))
            .listFiles(file -> !file.getName().equals("sysmem"))) {
      Files.createSymbolicLink(repository.resolve(group.getName()), group.toPath());
    }
    install(repository, "sysmem-parent", Run.ROOT.resolve("pom.xml"), ".pom");
    for (String module : List.of("sysmem.api", "sysmem.support", "testing/tck")) {
      String artifact = module.replace('/', '.');
      install(repository, artifact, Run.ROOT.resolve(module + "/pom.xml"), ".pom");
      install(
          repository,
          artifact,
          Run.ROOT.resolve(module + "/target/" + artifact + "-" + Run.VERSION + ".jar"),
          ".jar");
    }
    return repository;
  }

  private static void install(Path repository, String artifact, Path file, String ending)
      throws IOException {
    Path version =
        Files.createDirectories(repository.resolve("sysmem/" + artifact + "/" + Run.VERSION));
    Files.copy(file, version.resolve(artifact + "-" + Run.VERSION + ending));
  }
}
