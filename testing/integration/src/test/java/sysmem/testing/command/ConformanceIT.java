package sysmem.testing.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;

import jakarta.json.JsonArray;
import jakarta.json.JsonObject;
import jakarta.json.JsonValue;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/**
 * Plays every case of {@code negotiation.jsonl} and {@code linux-formats.jsonl} through the
 * command, a board's cases in one run. The expected values are model-derived: from figures that
 * Fuchsia's tests assert where a case's origin names one, and otherwise from the rules.
 */
class ConformanceIT {
  private static final List<String> BOARDS = List.of("generic", "goldfish", "amlogic-sim");

  @TestFactory
  Stream<DynamicTest> everyCaseGivesItsExpectedResult(@TempDir Path folder) throws IOException {
    var all = new ArrayList<JsonObject>();
    for (String resource : List.of("/negotiation.jsonl", "/linux-formats.jsonl")) {
      try (InputStream in = getClass().getResourceAsStream(resource)) {
        new String(in.readAllBytes(), UTF_8).lines().map(Run::parse).forEach(all::add);
      }
    }
    var tests = new ArrayList<DynamicTest>();
    for (String board : BOARDS) {
      List<JsonObject> cases =
          all.stream().filter(item -> item.getString("board").equals(board)).toList();
      var arguments = new ArrayList<Object>(List.of("negotiate", "--json", "--board", board));
      for (JsonObject item : cases) {
        arguments.add(
            Files.writeString(
                folder.resolve(item.getString("id") + ".json"), item.get("scenario").toString()));
      }
      Run run = Run.sysmem(arguments.toArray());
      List<JsonObject> results = run.results();
      assertThat(results).as(run.err()).isNotEmpty().hasSameSizeAs(cases);
      assertThat(run.err().lines()).allMatch(line -> line.contains("is emulated"));
      for (int i = 0; i < cases.size(); i++) {
        JsonObject item = cases.get(i);
        JsonObject result = results.get(i);
        tests.add(
            DynamicTest.dynamicTest(
                board + ": " + item.getString("id"),
                () -> {
                  assertMatches(item.getString("id"), item.get("expect"), result);
                  assertReasonUnlessOk(result);
                  result
                      .getOrDefault("participants", JsonValue.EMPTY_JSON_OBJECT)
                      .asJsonObject()
                      .values()
                      .forEach(entry -> assertReasonUnlessOk(entry.asJsonObject()));
                }));
      }
    }
    assertThat(tests).hasSameSizeAs(all);
    return tests.stream();
  }

  private static void assertReasonUnlessOk(JsonObject entry) {
    assertEquals(
        entry.getString("status").equals("OK"),
        entry.getString("reason", "").isEmpty(),
        entry::toString);
  }

  /** Objects match as subsets and lists item by item; a list under "status" offers alternatives. */
  static void assertMatches(String path, JsonValue expected, JsonValue actual) {
    assertNotNull(actual, path);
    switch (expected) {
      case JsonArray alternatives when path.endsWith(".status") ->
          assertThat(actual).as(path).isIn(alternatives);
      case JsonObject fields ->
          fields.forEach(
              (key, value) ->
                  assertMatches(path + "." + key, value, actual.asJsonObject().get(key)));
      case JsonArray items -> {
        assertThat(actual.asJsonArray()).as(path).hasSameSizeAs(items);
        IntStream.range(0, items.size())
            .forEach(
                i ->
                    assertMatches(path + "[" + i + "]", items.get(i), actual.asJsonArray().get(i)));
      }
      default -> assertEquals(expected.toString(), actual.toString(), path);
    }
  }
}
