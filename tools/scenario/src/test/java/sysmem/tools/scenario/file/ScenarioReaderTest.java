package sysmem.tools.scenario.file;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static sysmem.api.constraints.Usage.CPU_READ;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.notation.BadInputException;

class ScenarioReaderTest {
  private static Constraints constraints(String yaml) {
    return read("participants: [{name: a, constraints: " + yaml + "}]")
        .participants()
        .getFirst()
        .constraints()
        .orElseThrow();
  }

  private static String complaint(String text) {
    return assertThrows(BadInputException.class, () -> read(text)).getMessage();
  }

  private static String nested(int depth) {
    return "participants: ["
        + IntStream.range(0, depth)
            .mapToObj(i -> "{name: p" + i + ", participants: [")
            .collect(joining())
        + "]}".repeat(depth)
        + "]";
  }

  @Test
  void absentMemoryConstraintsAreNotTheSameAsEmptyOnes() {
    assertThat(constraints("{}").memory()).isEmpty();
    assertThat(constraints("{buffer_memory_constraints: null}").memory()).isEmpty();
    assertThat(constraints("{buffer_memory_constraints: {}}").memory().orElseThrow().domains())
        .containsExactly(CoherencyDomain.CPU);
  }

  @Test
  void namesAndNumbersMeanTheSameInAnySpelling() {
    Constraints named =
        constraints(
            "{usage: {cpu: [read]}, buffer_memory_constraints: {min_size_bytes: 4096,"
                + " heap_permitted: [AMLOGIC_SECURE]}, image_format_constraints: [{pixel_format:"
                + " NV12, format_modifier: ARM_LINEAR_TE, color_spaces: [REC709]}]}");
    Constraints spelt =
        constraints(
            "{usage: {cpu: [READ]}, buffer_memory_constraints: {min_size_bytes: 4KiB,"
                + " heap_permitted: [0x1000000000010000]}, image_format_constraints:"
                + " [{pixel_format: '104', format_modifier: 576460752303427584, color_spaces:"
                + " [rec709]}]}");

    assertEquals(named.toString(), spelt.toString());
  }

  @Test
  void modifiersUseAllSixtyFourBits() {
    assertEquals(
        -1,
        constraints("{image_format_constraints: [{format_modifier: 18446744073709551615}]}")
            .images()
            .getFirst()
            .format()
            .modifier()
            .value());
  }

  @Test
  void anchorsAndMergeKeysShareConstraintsAndOwnKeysWin() {
    Scenario scenario =
        read(
            """
            participants:
              - {name: a, constraints: &base {usage: {cpu: [read]}, min_buffer_count: 2}}
              - {name: b, constraints: {min_buffer_count: 3, <<: *base}}
            """);

    Constraints merged = scenario.participants().getLast().constraints().orElseThrow();
    assertEquals(3, merged.minBufferCount());
    assertEquals(Set.of(CPU_READ), merged.usage());
  }

  @Test
  void tabIndentedJsonIsRead() {
    assertEquals(
        List.of("a\uD83D\uDE00"),
        read("{\n\t\"participants\": [\n\t\t{\"name\":\t\"a\\ud83d\\ude00\"}\n\t]\n}")
            .participantNames());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          {name: b, constrains: {}}                                  | unknown key 'constrains'; did you mean 'constraints'?
          {name: b, constraints: {camping: 1}}                       | did you mean 'min_buffer_count_for_camping'?
          {name: b, constraints: {usage: {video: [hw_decode]}}}      | unknown video usage 'hw_decode'; did you mean 'hw_decoder'?
          {name: b, constraints: {usage: {cpu: read}}}               | cpu needs a list
          {name: b, constraints: {min_buffer_count: -1}}             | min_buffer_count: '-1' is not a whole number from 0 to 4294967295
          {name: b, constraints: {min_buffer_count: 4294967296}}     | is not a whole number
          {name: b, constraints: {min_buffer_count: 1.5}}            | is not a whole number
          {name: b, constraints: {min_buffer_count: 010}}            | could mean octal
          {name: b, constraints: {image_format_constraints: [{pixel_format: 7}]}} | no pixel format has the number 7
          {name: b, dispensable: yes}                                | 'yes' is neither true nor false
          {name: b, rights: readonly}                                | did you mean 'read_only'?
          {name: b, name: c}                                         | the key 'name' is here twice
          {name: a}                                                  | the name 'a' is already used on line 2
          {constraints: {}}                                          | 'name' is missing
          {name: b, one_of: [], constraints: {}}                     | has one_of, so it cannot have constraints
          just text                                                  | a participant needs keys and values
          *nowhere                                                   | has no complete anchor
          &loop {name: b, participants: [*loop]}                     | has no complete anchor
          {name: b]                                                  | not valid YAML or JSON
          """)
  void aFaultIsReportedWithItsLineAndCause(String secondParticipant, String cause) {
    assertThat(complaint("participants:\n  - name: a\n  - " + secondParticipant + "\n"))
        .startsWith("line 3: ")
        .contains(cause);
  }

  @Test
  void aFileMustHoldOneScenario() {
    assertThat(complaint("# nothing\n")).contains("empty");
    assertThat(complaint("name: x")).contains("'participants' is missing");
    assertThat(complaint("participants: []\n---\nparticipants: []"))
        .startsWith("line 3: a second document");
    assertThat(complaint("participants: []\n\0")).startsWith("line 2: the character U+0000");
  }

  @Test
  void participantsNest300DeepAndNoDeeper() {
    assertThat(read(nested(300)).participantNames()).hasSize(300);
    assertThat(complaint(nested(301))).contains("more than 300 deep");
    assertThat(complaint("[".repeat(1_000_000))).contains("nested more than");
  }

  @Test
  void aliasesThatMultiplyAreRefused() {
    String bomb =
        "- &a0 [x, x]\n"
            + IntStream.range(1, 64)
                .mapToObj(i -> "- &a" + i + " [*a" + (i - 1) + ", *a" + (i - 1) + "]\n")
                .collect(joining());

    assertThat(complaint(bomb)).contains("aliases expanded");
    assertThat(complaint("[&long " + "x".repeat(1 << 20) + ", *long".repeat(100) + "]"))
        .contains("aliases expanded");
  }

  @Test
  void aFileOver4MibIsRefused(@TempDir Path folder) throws IOException {
    String text = "participants: []\n#";
    Path file =
        Files.writeString(folder.resolve("big.yaml"), text + "x".repeat((4 << 20) - text.length()));
    assertThat(readFile(file.toString()).participants()).isEmpty();

    Files.writeString(file, "x", StandardOpenOption.APPEND);

    assertThatThrownBy(() -> readFile(file.toString())).hasMessageContaining("limit of 4 MiB");
  }

  @Test
  void aForgottenNumberIsNotTakenForZero() {
    assertThat(complaint("participants:\n- name: a\n  constraints:\n    min_buffer_count:\n"))
        .contains("line 4: min_buffer_count: a value is missing");
  }

  @Test
  void aNoBreakSpaceIsPointedOut() {
    assertThat(complaint("name:\u00A0a\nparticipants: []")).contains("line 1 has a no-break space");
  }

  private static Scenario read(String text) {
    return ScenarioReader.read(text, Map.of("BROADCOM_SAND128", 0x0700_0000_0000_0004L));
  }

  private static Scenario readFile(String path) {
    return ScenarioReader.readFile(path, Map.of());
  }
}
