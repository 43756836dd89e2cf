package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The archive's two templates, built as their users would, with no clone. */
class VendorProjectIT {
  @TempDir Path folder;

  @Test
  void theHeapBuildsElsewherePassesTheTckAndServes() throws IOException {
    Path project = folder.resolve("my heap");
    Run.of(Archive.HOME, Map.of(), "cp", "-r", "examples/framebuffer", project).succeeded();

    assertThat(build(project, "-Dsysmem.home=" + Archive.HOME))
        .containsPattern("Tests run: \\d\\d, Failures: 0, Errors: 0.*FramebufferHeapTest");
    Run use =
        Run.of(
            project,
            Map.of(),
            Archive.HOME.resolve("bin/sysmem"),
            "negotiate",
            "--json",
            "--bundle",
            "target/examples.framebuffer-" + Run.VERSION + ".jar",
            "scanout.yaml");
    assertEquals("example-framebuffer", use.succeeded().result().getString("allocator"));
  }

  @Test
  void theClientBuildsInPlaceAndIsTestedInAndOutOfOsgi() throws IOException {
    assertThat(build(Archive.HOME.resolve("examples/quickstart"), "--no-transfer-progress"))
        .containsPattern("Tests run: 2, Failures: 0, Errors: 0, Skipped: 0.*QuickstartTest")
        .containsPattern("Tests run: 1, Failures: 0, Errors: 0, Skipped: 0.*ThreeStreamsTest")
        .containsPattern("Tests run: 1, Failures: 0, Errors: 0, Skipped: 0.*QuickstartBundleTest");
  }

  private String build(Path project, String option) throws IOException {
    return Run.of(
            project,
            Map.of("JAVA_HOME", Run.JAVA_HOME.toString(), "MAVEN_OPTS", "-XX:TieredStopAtLevel=1"),
            Path.of(System.getProperty("maven.home"), "bin/mvn"),
            "--batch-mode",
            "--strict-checksums",
            "-Dmaven.repo.local=" + repository(),
            option,
            "verify")
        .succeeded()
        .out();
  }

  /** The user's own repository, without anything of ours. */
  private Path repository() throws IOException {
    Path repository = Files.createDirectory(folder.resolve("repository"));
    for (File group :
        new File(System.getProperty("maven.repository"))
            .listFiles(file -> !file.getName().equals("sysmem"))) {
      Files.createSymbolicLink(repository.resolve(group.getName()), group.toPath());
    }
    return repository;
  }
}
