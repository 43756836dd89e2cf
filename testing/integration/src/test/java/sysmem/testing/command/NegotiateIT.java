package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import jakarta.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NegotiateIT {
  private static final String PLAIN =
      """
      participants:
        - name: a
          constraints: {usage: {cpu: [write]}, min_buffer_count: 1, buffer_memory_constraints: {min_size_bytes: 1}}
      """;

  @TempDir Path folder;

  private Path file(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }

  @Test
  void theReadmeShowsWhatItsCommandsPrint() throws IOException {
    Run run = Run.sysmem("negotiate", "examples/hd-playback.yaml", "examples/refused-1080.yaml");

    assertEquals(1, run.status());
    assertThat(run.out())
        .contains("examples/hd-playback.yaml: OK", "Sysmem-contig-core", "raise it to 1088");
    assertThat(Files.readString(Run.ROOT.resolve("README.md")).replace(" (emulated)", ""))
        .contains(run.out().replace(" (emulated)", "").lines().toList());
  }

  @Test
  void theReadmeShowsTheExampleThatTheBuildRuns() throws IOException {
    String source =
        Files.readString(
            Run.ROOT.resolve(
                "examples/quickstart/src/main/java/sysmem/examples/quickstart/Quickstart.java"));
    String example = source.split("// spotless:o\\w+\n")[1].stripTrailing().stripIndent();

    assertThat(example).hasLineCount(15);
    assertThat(Files.readString(Run.ROOT.resolve("README.md")))
        .contains("```java\n" + example + "\n```");
  }

  @Test
  void aGoodRunFromAnyFolderPrintsNothingToStandardError() throws IOException {
    file("my scenario.yaml", PLAIN);

    Run run = Run.in(folder, Map.of(), "negotiate", "--json", "my scenario.yaml");

    assertEquals(0, run.status());
    assertEquals("", run.err());
    assertEquals("my scenario.yaml", run.result().getString("file"));
    assertEquals("Sysmem-core", run.result().getString("allocator"));
    assertFalse(run.result().getBoolean("emulated"));
    assertThat(run.result()).doesNotContainKeys("reason", "image", "image_format_constraints");
  }

  @Test
  void aBadFileStopsNoOtherAndDecidesTheExitStatus() throws IOException {
    Run run =
        Run.sysmem(
            "negotiate",
            "--json",
            file("typo.yaml", PLAIN.replace("usage", "usge")),
            "missing.yaml",
            "examples/refused-1080.yaml",
            file("good.yaml", PLAIN));

    assertEquals(2, run.status());
    assertEquals("", run.err());
    List<JsonObject> results = run.results();
    assertThat(results)
        .extracting(result -> result.getString("status"))
        .containsExactly("BAD_FILE", "BAD_FILE", "NOT_SUPPORTED", "OK");
    assertThat(results.get(0).getString("reason"))
        .contains("typo.yaml: line 3", "'usge'; did you mean 'usage'?");
    assertEquals("missing.yaml: no such file", results.get(1).getString("reason"));
    assertEquals(
        Run.parse(
            "{\"participant\":\"display\",\"field\":\"max_coded_height\",\"value\":\"1088\"}"),
        results.get(2).getValue("/conflict/remedy/0"));
  }

  @Test
  void namesStayTextInTerminalsAndInJson() throws IOException {
    Path hostile =
        file("hostile.yaml", PLAIN.replace("name: a", "name: \"a\\e[2J\\n\\u009b\\u202e\\\"é\""));

    assertThat(Run.sysmem("negotiate", hostile).out())
        .contains("a\\u001b[2J\\u000a\\u009b\\u202e\"é")
        .doesNotContain("\033");
    Run json = Run.sysmem("negotiate", "--json", hostile);
    assertThat(json.result().getJsonObject("participants"))
        .containsOnlyKeys("a\033[2J\n\u009b\u202e\"é");
    assertThat(json.out()).doesNotContain("\u009b", "\u202e");
  }

  @Test
  void groupsNestInGroupsPassOnTheirRightsAndCanComeLate() throws IOException {
    Path nested =
        file(
            "nested.yaml",
            PLAIN
                + """
                late_participants:
                  - name: outer
                    rights: read_only
                    one_of:
                      - name: inner
                        one_of:
                          - {name: greedy, constraints: {usage: {cpu: [write]}, min_buffer_count: 2}}
                          - {name: modest, constraints: {usage: {cpu: [write]}}}
                      - {name: spare}
                """);

    JsonObject participants =
        Run.sysmem("negotiate", "--json", nested).result().getJsonObject("participants");

    assertThat(participants.keySet()).containsExactly("a", "greedy", "modest", "spare");
    assertEquals(
        Run.parse("{\"status\":\"OK\",\"buffers\":1,\"writable\":false}"),
        participants.get("modest"));
    assertEquals("NOT_SELECTED", participants.getJsonObject("greedy").getString("status"));
  }

  @Test
  void helpAndVersionGoToStandardOutput() {
    assertEquals(
        new Run(0, "sysmem " + System.getProperty("sysmem.version") + "\n", ""),
        Run.sysmem("--version"));
    assertThat(Run.sysmem("--help").out()).contains("negotiate", "boards", "test");
    assertThat(Run.sysmem("negotiate", "--help").out())
        .contains("--board", "--json", "Exit status");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          negotiate                         | Missing required parameter
          negotiate --jsno x.yaml           | Unknown option: '--jsno'
          negotiate --board generik x.yaml  | did you mean 'generic'?
          negotiat x.yaml                   | Did you mean: sysmem negotiate
          """)
  void anUnusableFlagExitsWith2AndSaysWhy(String arguments, String complaint) {
    Run run = Run.sysmem((Object[]) arguments.split(" "));

    assertEquals(2, run.status());
    assertEquals("", run.out());
    assertThat(run.err()).contains(complaint).doesNotContain("\tat ");
  }

  @Test
  void withoutASuitableJdkItSaysWhatToInstall() {
    Run run = Run.in(folder, Map.of("SYSMEM_JAVA_HOME", folder.toString()), "--version");

    assertEquals(2, run.status());
    assertThat(run.err()).contains("no JDK 25", "Install one");
  }
}
