package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import jakarta.json.JsonObject;
import jakarta.json.JsonString;
import jakarta.json.JsonValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Formats, colours and dumps as integrators have them. */
class FieldIT {
  private static final Path FIELD = Run.ROOT.resolve("testing/integration/src/test/field");
  private static final String STATED =
      "drm_formats: ['NV12:0x7f00000000000001'], stated_layout: {width: 64, height: 32, planes:"
          + " [{offset: 4096, pitch: 128, size: 4096}, {offset: 12288, pitch: 128, size: 2048}]}";

  @TempDir Path folder;

  private static List<JsonObject> read(String name) throws IOException {
    return Files.readAllLines(FIELD.resolve(name)).stream().map(Run::parse).toList();
  }

  private Path scenario(JsonObject item) throws IOException {
    return Files.writeString(folder.resolve(item.getString("id")), item.get("scenario").toString());
  }

  private static void check(JsonObject item, JsonObject result) {
    ConformanceIT.assertMatches(item.getString("id"), item.get("expect"), result);
    assertThat(result.getString("reason", "")).hasSizeLessThan(1000);
    item.getOrDefault("multiple_of", JsonValue.EMPTY_JSON_OBJECT)
        .asJsonObject()
        .forEach(
            (path, divisor) ->
                assertEquals(0, at(result, path) % Long.parseLong(divisor.toString()), path));
    item.getOrDefault("at_least", JsonValue.EMPTY_JSON_OBJECT)
        .asJsonObject()
        .forEach(
            (path, least) ->
                assertThat(at(result, path))
                    .isGreaterThanOrEqualTo(Long.parseLong(least.toString())));
  }

  private static long at(JsonObject result, String path) {
    return Long.parseLong(result.getValue("/" + path.replace('.', '/')).toString());
  }

  @Test
  void scenariosGiveTheirResults() throws IOException {
    List<JsonObject> cases = read("cases.jsonl");
    var arguments = new ArrayList<Object>(List.of("negotiate", "--json"));
    for (JsonObject item : cases) {
      arguments.add(scenario(item));
    }

    assertThat(Run.sysmem(arguments.toArray()).results())
        .zipSatisfy(cases, (result, item) -> check(item, result));
  }

  @Test
  void aLongRefusalIsSummedUpUnlessVerbose() throws IOException {
    Path scenario = scenario(read("cases.jsonl").getLast());

    assertThat(Run.sysmem("negotiate", scenario).out())
        .hasSizeLessThan(1000)
        .containsPattern("add .... to 'renderer'");
    assertThat(Run.sysmem("negotiate", "--verbose", scenario).out())
        .hasSizeGreaterThan(1000)
        .contains("'plane-94'");
  }

  @Test
  void anEmulatedPoolIsPlannedAsItsCma() throws IOException {
    JsonObject item = read("plans.jsonl").getFirst();
    Path board = Run.ROOT.resolve(item.getString("board"));

    check(item, Run.sysmem("plan", "--json", "--board", board, scenario(item)).result());
    Path large =
        Files.writeString(
            folder.resolve("large"), item.get("scenario").toString().replace("1089536", "2200000"));
    assertEquals(
        40L * (4 << 20),
        at(
            Run.sysmem("plan", "--json", "--page-size", "16KiB", "--board", board, large).result(),
            "heaps.1.needed_bytes"));
  }

  static List<JsonObject> dumps() throws IOException {
    return read("dumps/expected.jsonl");
  }

  @ParameterizedTest(name = "{index}")
  @MethodSource("dumps")
  void aDumpGivesItsParticipants(JsonObject item) throws IOException {
    Run probe =
        Run.in(
            FIELD.resolve("dumps"),
            Map.of(),
            item.getJsonArray("probe").getValuesAs(JsonString::getString).toArray());
    if (item.containsKey("refusal")) {
      assertEquals(1, probe.status());
      assertThat(probe.err()).containsPattern(item.getString("refusal")).hasSizeLessThan(1000);
      return;
    }
    assertThat(probe.succeeded().err()).doesNotContain("cut short");
    String partner = item.isNull("partner") ? "" : "  - " + item.get("partner");

    check(
        item,
        Run.sysmem(
                "negotiate",
                "--json",
                Files.writeString(folder.resolve("probed"), probe.out() + partner))
            .result());
  }

  private Path pair(String name, String decoder, String display) throws IOException {
    return Files.writeString(
        folder.resolve(name),
        """
        participants:
          - {name: decoder, constraints: {usage: {video: [hw_decoder]}, min_buffer_count: 1, image_format_constraints: [{%s}]}}
          - {name: display, constraints: {usage: {display: [layer]}, image_format_constraints: [{%s}]}}
        """
            .formatted(decoder, display));
  }

  private static List<JsonObject> negotiate(Path... files) {
    return Run.sysmem(Stream.concat(Stream.of("negotiate", "--json"), Stream.of(files)).toArray())
        .results();
  }

  @Test
  void aStatedLayoutServesWhereTheBoardHasNone() throws IOException {
    String listed = "drm_formats: ['NV12:0x7f00000000000001']";
    List<JsonObject> results =
        negotiate(
            pair("stated", STATED, listed),
            pair("other", STATED, STATED.replace("12288", "16384")),
            pair("stride", STATED, listed + ", bytes_per_row_divisor: 256"),
            pair("offset", STATED, listed + ", plane_offset_divisor: 8192"),
            pair("overlap", STATED.replace("12288", "5000"), listed),
            pair(
                "known",
                STATED.replace(":0x7f00000000000001", "")
                    + ", min_coded_width: 2, min_coded_height: 2",
                "drm_formats: [NV12]"),
            pair(
                "separate",
                STATED.replaceAll("offset: \\d+", "offset: 0"),
                listed + ", plane_buffers: either"));

    assertThat(results)
        .map(result -> result.getString("status"))
        .containsExactly(
            "OK", "NOT_SUPPORTED", "NOT_SUPPORTED", "NOT_SUPPORTED", "BAD_FILE", "OK", "OK");
    assertEquals("decoder", results.getFirst().getString("layout_stated_by"));
    assertEquals(
        List.of(14336L, 12288L),
        List.of(
            at(results.getFirst(), "buffer_settings.size_bytes"),
            at(results.getFirst(), "image.drm.planes.1.offset")));
    assertThat(results.get(1).getString("reason")).contains("state different layouts");
    assertEquals(6, at(results.get(5), "buffer_settings.size_bytes"));
    assertEquals(2048, at(results.get(6), "buffer_settings.plane_sizes.1"));
  }

  @Test
  void separatePlanesHoldForTheirPairOnlyAndWhatIsIgnoredIsListed() throws IOException {
    String size = ", min_coded_width: 64, min_coded_height: 32";
    List<JsonObject> results =
        negotiate(
            pair("one", "drm_formats: [NM12, NV13, yuv420p]" + size, "drm_formats: [NV12, I420]"),
            pair("both", "drm_formats: [NM12, NV12]" + size, "drm_formats: [NV12]"),
            pair("both-apart", "drm_formats: [NV12, NM12]" + size, "drm_formats: [nm12]"));

    assertThat(results)
        .map(
            result ->
                result.getValue("/image/drm/format")
                    + " "
                    + result.getValue("/image_format_constraints/plane_buffers"))
        .containsExactly("\"YU12\" \"together\"", "\"NV12\" \"together\"", "\"NV12\" \"separate\"");
    assertEquals("[\"NV13\"]", results.getFirst().get("ignored_formats").toString());
  }
}
