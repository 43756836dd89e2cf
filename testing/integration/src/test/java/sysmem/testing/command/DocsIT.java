package sysmem.testing.command;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds the manual to the product. The README's Java runs in the container tests. */
class DocsIT {
  private static final Pattern BLOCK =
      Pattern.compile("^```(\\w+)\n(.*?)^```\n", Pattern.DOTALL | Pattern.MULTILINE);

  private static Stream<Path> pages() {
    return pages(Run.ROOT);
  }

  private static Stream<Path> pages(Path root) {
    return Stream.concat(
        Stream.of(root.resolve("README.md")),
        Stream.of(root.resolve("docs").toFile().listFiles((_, name) -> name.endsWith(".md")))
            .map(File::toPath)
            .sorted());
  }

  private static String text(Path page) {
    return assertDoesNotThrow(() -> Files.readString(page));
  }

  private static Stream<String> blocks(String language) {
    return pages()
        .flatMap(page -> BLOCK.matcher(text(page)).results())
        .filter(block -> block.group(1).equals(language))
        .map(block -> block.group(2));
  }

  private static boolean isInAnExample(String sample) {
    try (Stream<Path> files = Files.walk(Run.ROOT.resolve("examples"))) {
      return files
          .filter(file -> file.toString().endsWith(".java"))
          .anyMatch(
              file -> text(file).replaceAll("\\s", "").contains(sample.replaceAll("\\s", "")));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Those that build would pull the jars from under the other tests. */
  static Stream<String> commands() {
    return blocks("sh")
        .flatMap(String::lines)
        .filter(line -> line.matches("\\./sysmem (negotiate|plan|boards)\\b.*"));
  }

  @ParameterizedTest
  @MethodSource("commands")
  void aCommandRunsAsWritten(String line) {
    Run run = Run.of(Run.ROOT, Map.of(), "sh", "-c", line);

    assertTrue(
        run.status() == 0 || blocks("text").anyMatch(run.out()::equals),
        "only a refusal that is shown may fail: " + run);
  }

  @Test
  void theReadmeShowsWhatIsPrinted() {
    Run run = Run.sysmem("negotiate", "examples/hd-playback.yaml", "examples/refused-1080.yaml");

    assertEquals(
        blocks("text").filter(text -> text.startsWith("examples/")).collect(joining()), run.out());
  }

  @Test
  void aConfigurationIsAccepted(@TempDir Path folder) throws IOException {
    Files.writeString(folder.resolve("box.bndrun"), "-include: ${sysmem.boards}/generic.bndrun");
    List<String> samples = blocks("json").toList();
    assertThat(samples).isNotEmpty();
    for (String sample : samples) {
      Files.writeString(folder.resolve("box.json"), sample);

      assertThat(Run.sysmem("negotiate", "--board", folder, "examples/refused-1080.yaml").status())
          .isEqualTo(1);
    }
  }

  @Test
  void theRingBufferWrapsAround(@TempDir Path folder) throws IOException {
    List<String> samples = blocks("java").filter(sample -> !isInAnExample(sample)).toList();
    assertThat(samples).as("every sample that no example has is run here").hasSize(1);
    Path source =
        Files.writeString(
            folder.resolve("Sample.java"),
            """
            import static sysmem.api.region.AddressRegion.Protection.*;
            import static sysmem.api.region.Placement.*;
            import sysmem.api.*;
            import sysmem.api.constraints.*;
            import sysmem.api.region.*;
            import sysmem.tools.launcher.board.*;
            void main() throws Exception {
              try (var board = Container.bootForClassPath(Installation.fromSystemProperties().board("generic"));
                  var collection = board.service(Allocator.class).allocateNonSharedCollection()) {
                collection.setConstraints(Constraints.builder(Usage.CPU_WRITE).camping(1).memory(MemoryConstraints.builder().minSizeBytes(1).build()).build());
                var spaces = board.service(AddressSpaces.class);
                var buffer = collection.awaitBuffers(Duration.ZERO).handles().getFirst();
                long size = buffer.sizeBytes();
                %s
                IO.print(buffer.map().segment().getString(0));
              }
            }
            """
                .formatted(samples.getFirst()));

    Run run =
        Run.of(
            Run.ROOT,
            Map.of(),
            Run.JAVA_HOME.resolve("bin/java"),
            "-XX:TieredStopAtLevel=1",
            "-cp",
            "tools/launcher/target/lib/*",
            source);

    assertEquals("around", run.succeeded().out());
  }

  @Test
  void theArchiveSpeaksOnlyOfWhatItHas() {
    assertThat(pages(Archive.HOME).map(DocsIT::text)).noneMatch(text -> text.contains("cnf/"));
    assertThat(
            Run.of(Archive.HOME, Map.of(), Archive.HOME.resolve("sysmem"), "--help")
                .succeeded()
                .out())
        .contains("status", "native")
        .doesNotContain("soak", "  play ");
  }

  @Test
  void everyLinkLeadsSomewhereInACloneAndInTheArchive() {
    Stream.concat(pages(), pages(Archive.HOME))
        .forEach(
            page ->
                Pattern.compile("]\\((?!http)([^)#]*)#?([^)]*)\\)")
                    .matcher(text(page))
                    .results()
                    .forEach(
                        link -> {
                          Path target =
                              link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
                          assertThat(target).as("%s in %s", link.group(), page).exists();
                          if (!link.group(2).isEmpty()) {
                            assertThat(
                                    text(target)
                                        .lines()
                                        .filter(line -> line.startsWith("#"))
                                        .map(
                                            heading ->
                                                heading
                                                    .toLowerCase(Locale.ROOT)
                                                    .replaceAll("^#+ |[^\\w -]", "")
                                                    .replace(' ', '-')))
                                .as("%s in %s", link.group(), page)
                                .contains(link.group(2));
                          }
                        }));
  }
}
