package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.json.JsonObject;
import jakarta.json.JsonString;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PlanIT {
  private static final String HD = "examples/hd-playback.yaml";
  private static final String POOL = "SysmemContiguousPool";

  @TempDir Path folder;

  private Path board(String capacity, String poolSettings) throws IOException {
    Files.writeString(
        folder.resolve("box.json"),
        """
        {"sysmem.core": {"heaps": ["SysmemContiguousPool; type=SYSTEM_RAM; contiguous"], "allow.emulation": true},
         "heap.contiguous": {"capacity": "%s", "allow.emulation": true%s}}
        """
            .formatted(capacity, poolSettings));
    return Files.writeString(
        folder.resolve("box.bndrun"),
        "-include: ${sysmem.boards}/generic.bndrun\n-runbundles.heaps: heap.contiguous\n");
  }

  private static JsonObject heap(JsonObject plan, String name) {
    return plan.getJsonArray("heaps").getValuesAs(JsonObject.class).stream()
        .filter(heap -> heap.getString("name").equals(name))
        .findFirst()
        .orElseThrow();
  }

  private static Object[] with(List<Object> files, Object... start) {
    return Stream.concat(Stream.of(start), files.stream()).toArray();
  }

  private Path stream(String name, int mebibytes, String keys) throws IOException {
    return Files.writeString(
        folder.resolve(name),
        """
        participants:
        - name: decoder
          constraints: {usage: {cpu: [write]}, min_buffer_count_for_camping: %d, %s,
            buffer_memory_constraints: {min_size_bytes: 1048576, physically_contiguous_required: true}}
        late_participants:
        - name: viewer
          constraints: {usage: {cpu: [read]}, min_buffer_count_for_camping: 1, elastic: true}
        """
            .formatted(mebibytes - 1, keys));
  }

  @Test
  void itCountsLateGrowthAndNamesOnlyTheRevocableScenariosThatMustGiveWay() throws IOException {
    Path inset = stream("inset", 6, "elastic: true, revocable: true, importance: 1");
    Path thumbnails = stream("thumbnails", 2, "elastic: true, revocable: true, importance: 2");
    List<Object> files =
        List.of(
            stream("main", 10, "elastic: true, revocable: true"),
            inset,
            thumbnails,
            stream("recorder", 4, "elastic: true, importance: 3"));

    for (var expected :
        Map.of(
                "21MiB",
                List.of(thumbnails),
                "17MiB",
                List.of(inset),
                "14MiB",
                List.of(thumbnails, inset),
                "13MiB",
                List.<Path>of())
            .entrySet()) {
      JsonObject pool =
          heap(
              Run.sysmem(with(files, "plan", "--json", "--board", board(expected.getKey(), "")))
                  .result(),
              POOL);

      assertThat(pool.getInt("needed_bytes")).isEqualTo(22 << 20);
      assertThat(pool.getJsonArray("would_give_way").getValuesAs(JsonString::getString))
          .isEqualTo(expected.getValue().stream().map(Path::toString).toList());
    }
  }

  @Test
  void theNeedIsExactlyWhatRealAllocationTakesWithPaddingAndGuards() throws Exception {
    var random = new Random(6);
    var files = new ArrayList<Object>(List.of(HD, HD));
    for (int i = 0; i < 6; i++) {
      files.add(
          Files.writeString(
              folder.resolve(i + ".yaml"),
              """
              participants:
              - name: a
                constraints:
                  usage: {cpu: [write]}
                  min_buffer_count: %d
                  buffer_memory_constraints: {min_size_bytes: %d, physically_contiguous_required: true}
              """
                  .formatted(random.nextInt(1, 9), random.nextInt(1, 3_000_000))));
    }
    String padded = ", \"alignment\": \"128KiB\", \"guard.size\": \"4KiB\"";
    Run tooSmall = Run.sysmem(with(files, "plan", "--json", "--board", board("1MiB", padded)));
    long neededBytes = heap(tooSmall.result(), POOL).getJsonNumber("needed_bytes").longValue();
    assertThat(tooSmall.status()).isOne();
    assertThat(tooSmall.result().getBoolean("fits")).isFalse();

    for (long shortBytes : List.of(0L, 65_536L)) {
      Path board = board(Long.toString(neededBytes - shortBytes), padded);
      assertThat(Run.sysmem(with(files, "plan", "--board", board)).status())
          .isEqualTo(shortBytes == 0 ? 0 : 1);
      try (var real = LiveBoard.withoutTerminal(Map.of(), with(files, "run", "--board", board))) {
        assertThat(real.greeting.lines().filter(line -> line.endsWith(": NO_MEMORY")))
            .hasSize(shortBytes == 0 ? 0 : 1);
      }
    }
  }

  @Test
  void eachScenariosEntryIsWhatNegotiateGives() {
    List<Object> files =
        List.of(HD, "examples/secure-playback.yaml", "examples/refused-1080.yaml", "missing.yaml");
    Run plan = Run.sysmem(with(files, "plan", "--json", "--board", "amlogic-sim"));

    assertThat(plan.result().getJsonArray("scenarios"))
        .containsExactlyElementsOf(
            Run.sysmem(with(files, "negotiate", "--json", "--board", "amlogic-sim")).results());
    assertThat(heap(plan.result(), "Sysmem-core").isNull("capacity_bytes")).isTrue();
    assertThat(plan.result().getBoolean("fits")).isFalse();
    assertThat(plan.status()).isEqualTo(2);
  }

  @Test
  void aBoardMayBeBiggerThanTheMachine() throws IOException {
    Path gibibyte =
        Files.writeString(
            folder.resolve("big.yaml"),
            """
            participants:
            - name: a
              constraints:
                usage: {cpu: [write]}
                min_buffer_count: 4
                buffer_memory_constraints: {min_size_bytes: 256MiB, physically_contiguous_required: true}
            """);

    Run run =
        Run.sysmem(with(Collections.nCopies(1024, gibibyte), "plan", "--board", board("2TiB", "")));

    assertThat(run.out())
        .contains("needs 1 TiB of 2 TiB, headroom 1 TiB")
        .endsWith("Everything fits.\n");
    assertThat(run.status()).isZero();
  }

  @Test
  void aBoardWhoseHardwareIsMissingIsPlannedAsTheManualShows() throws IOException {
    Run run = Run.sysmem("plan", "--board", "amlogic", HD, HD, HD, "examples/uhd-playback.yaml");

    assertThat(run.status()).isOne();
    assertThat(Files.readString(Run.ROOT.resolve("docs/memory.md")))
        .contains("```text\n" + run.out() + "```");
    assertThat(run.err()).contains("planning from the board's configuration");
  }

  @Test
  void aBadSettingIsUnusableAndAHeapThatNoBundleSuppliesDoesNotFit() throws IOException {
    Run bad = Run.sysmem("plan", "--board", board("200MB", ""), HD);
    assertThat(bad.status()).isEqualTo(2);
    assertThat(bad.err()).contains("setting 'capacity'");

    Run absent =
        Run.sysmem(
            "plan",
            "--board",
            Files.writeString(board("200MiB", ""), "-include: ${sysmem.boards}/generic.bndrun\n"),
            HD);
    assertThat(absent.status()).isOne();
    assertThat(absent.out()).contains("unavailable: no bundle has registered it");
  }
}
