package sysmem.testing.command;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import sysmem.tools.launcher.board.BundleJar;

/** The archive, unpacked where users put things. */
class ArchiveIT {
  private static final String HD = "examples/hd-playback.yaml";

  /** Those that the install guide lists. */
  private static final String MODULES = "--limit-modules=java.logging,java.xml,jdk.unsupported";

  @TempDir static Path folder;
  private static Path home;
  private static List<String> unpacked;

  @BeforeAll
  static void unpackIntoAReadOnlyFolderWithAnAwkwardName() throws IOException {
    Path parent = Files.createDirectory(folder.resolve("My Tools, (new) $1"));
    Run.of(
            parent,
            Map.of(),
            "tar",
            "xzf",
            Run.ROOT.resolve("target/sysmem-" + Run.VERSION + ".tar.gz"))
        .succeeded();
    home = parent.resolve("sysmem-" + Run.VERSION);
    assertThat(parent.toFile().list()).containsExactly(home.getFileName().toString());
    Run.of(parent, Map.of(), "chmod", "-R", "a-w", home).succeeded();
    unpacked = listing();
  }

  /** Permissions do not stop root. */
  @AfterAll
  static void nothingWasWrittenThere() throws IOException {
    assertEquals(unpacked, listing());
  }

  private static List<String> listing() throws IOException {
    try (Stream<Path> files = Files.walk(home)) {
      return files.map(file -> file + " " + file.toFile().lastModified()).sorted().toList();
    }
  }

  private static Run sysmem(String javaOptions, Object... arguments) {
    return Run.of(
        home,
        Map.of(
            "SYSMEM_JAVA_HOME",
            Run.JAVA_HOME.toString(),
            "JDK_JAVA_OPTIONS",
            MODULES + " " + javaOptions),
        Stream.concat(Stream.of(home.resolve("bin/sysmem")), Stream.of(arguments)).toArray());
  }

  @Test
  void twoCommandsRunAtOnceOnARuntimeWithoutTools() {
    var plan =
        CompletableFuture.supplyAsync(
            () ->
                sysmem(
                    "",
                    "plan",
                    "--json",
                    "--board",
                    "amlogic-sim",
                    HD,
                    "examples/secure-playback.yaml"));
    Run negotiate =
        sysmem("", "negotiate", "--json", "--board", home.resolve("examples/board"), HD);

    assertEquals("SysmemContiguousPool", negotiate.succeeded().result().getString("allocator"));
    assertTrue(plan.join().succeeded().result().getBoolean("fits"));
  }

  @Test
  void aLinkToTheScriptWorksFromAnywhere(@TempDir Path elsewhere) throws IOException {
    Path link = Files.createSymbolicLink(elsewhere.resolve("sysmem"), home.resolve("bin/sysmem"));

    assertEquals(
        "sysmem " + Run.VERSION,
        Run.of(elsewhere, Map.of(), link, "--version").succeeded().out().strip());
    Run refused =
        Run.of(elsewhere, Map.of("SYSMEM_JAVA_HOME", elsewhere.toString()), link, "boards");
    assertEquals(2, refused.status());
    assertThat(refused.err()).contains("no Java 25 or later was found");
  }

  @Test
  void aTurkishOrGermanLocaleChangesNoResult(@TempDir Path files) throws IOException {
    Files.writeString(
        files.resolve("box.bndrun"),
        Files.readString(home.resolve("examples/board/my-box.bndrun")));
    Files.writeString(
        files.resolve("box.yaml"),
        """
        sysmem.core: {heaps: ["SysmemContiguousPool; type=system_ram; contiguous; domains=cpu,ram,inaccessible"], allow.emulation: TRUE, heap.wait.ms: 0x1388}
        heap.contiguous: {capacity: 200mib, allow.emulation: "true", alignment: 0x1000}
        """);
    Path scenario =
        Files.writeString(
            files.resolve("i.yaml"),
            """
            participants:
              - name: I
                rights: READ_WRITE
                constraints:
                  usage: {video: [HW_DECODER], display: [layer], vulkan: [IMAGE_SAMPLED]}
                  min_buffer_count: "3"
                  buffer_memory_constraints: {physically_contiguous_required: True, min_size_bytes: 3MIB}
                  image_format_constraints: [{pixel_format: i420, format_modifier: linear, color_spaces: [rec709], min_coded_width: 0x780, min_coded_height: 1080}]
            """);
    Function<String, String> plan =
        locale -> sysmem(locale, "plan", "--board", files, scenario).succeeded().out();

    String english = plan.apply("-Duser.language=en");

    assertThat(english).contains("SysmemContiguousPool (emulated): needs 9 MiB of 200 MiB");
    assertEquals(english, plan.apply("-Duser.language=tr -Duser.country=TR"));
    assertEquals(english, plan.apply("-Duser.language=de -Duser.country=DE"));
  }

  @Test
  void inputPastTheLimitsIsRefusedInASmallHeap(@TempDir Path files) throws IOException {
    String aliases =
        IntStream.range(1, 40)
            .mapToObj(i -> "a%d: &a%d [*a%d, *a%d]\n".formatted(i, i, i - 1, i - 1))
            .collect(joining());
    var arguments = new ArrayList<Object>(List.of("negotiate", "--json", "/dev/zero"));
    for (String text :
        List.of(
            "[".repeat(4_000_000),
            "a0: &a0 x\n" + aliases,
            "[" + "0,".repeat(2_000_000) + "]",
            "[" + "{},".repeat(1_300_000) + "]")) {
      arguments.add(Files.writeString(files.resolve(arguments.size() + ".yaml"), text));
    }

    Run run = sysmem("-Xmx256m", arguments.toArray());

    assertEquals(2, run.status(), run.err());
    assertThat(run.results())
        .hasSize(5)
        .allSatisfy(
            result -> assertThat(result.getString("reason")).containsPattern("(more|larger) than"));
  }

  @Test
  void everyBundleIsIndexedAndOursHaveSourcesALicenceAndAVersion() throws IOException {
    String index = Files.readString(home.resolve("bundles/index.xml"));
    List<BundleJar> bundles = BundleJar.allIn(home.resolve("bundles"));
    bundles.forEach(
        bundle -> assertThat(index).contains("value=\"" + bundle.file().getFileName() + "\""));
    List<BundleJar> ours =
        bundles.stream()
            .filter(bundle -> bundle.symbolicName().matches("(sysmem|heap|securemem|tools)\\..*"))
            .toList();

    assertThat(ours).hasSizeGreaterThan(10);
    for (BundleJar bundle : ours) {
      assertThat(Run.VERSION).startsWith(bundle.version().toString().substring(0, 5));
      assertThat(
              home.resolve("sources/" + bundle.symbolicName() + "-" + Run.VERSION + "-sources.jar"))
          .isNotEmptyFile();
      try (var jar = new JarFile(bundle.file().toFile())) {
        assertThat(jar.getManifest().getMainAttributes().getValue("Bundle-License"))
            .startsWith("Apache-2.0");
        assertThat(jar.getEntry("META-INF/LICENSE")).isNotNull();
      }
    }
    assertThat(home.resolve("sources/sysmem.api-" + Run.VERSION + "-javadoc.jar")).isNotEmptyFile();
  }

  @Test
  void nothingInItIsBuiltForOneProcessor() throws IOException {
    try (Stream<Path> files = Files.walk(home)) {
      for (Path file : files.filter(path -> path.toString().endsWith(".jar")).toList()) {
        try (var jar = new JarFile(file.toFile())) {
          assertThat(jar.stream().map(JarEntry::getName)).noneMatch(name -> name.endsWith(".so"));
        }
      }
    }
  }
}
