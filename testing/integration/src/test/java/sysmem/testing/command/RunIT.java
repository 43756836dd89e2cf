package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.json.JsonObject;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RunIT {
  private static final String HD = "examples/hd-playback.yaml";

  @TempDir Path folder;

  @Test
  void aUserStopsAHeapInTheShellAndWatchesItDrain() throws Exception {
    Path recording = folder.resolve("flight.jfr");
    try (var board =
        LiveBoard.onTerminal(
            Map.of(
                "JDK_JAVA_OPTIONS", "-XX:StartFlightRecording:settings=none,filename=" + recording),
            "run",
            "--board",
            "amlogic-sim",
            HD,
            "examples/secure-playback.yaml")) {
      assertThat(board.type("sysmem:heaps"))
          .containsPattern("SysmemContiguousPool +ACTIVE +200 MiB +26.89 MiB +9 .*emulated");
      assertThat(board.type("sysmem:clients")).containsPattern("scenario.hd-playback +26.89 MiB");
      assertThat(board.type("sysmem:collections"))
          .contains(
              "participant 'screenshot' (scenario.hd-playback), attached", "handle x 27 since");
      assertThat(board.type("sysmem:leaks")).isEqualTo("There are no leaks.");
      assertThat(board.type("sysmem:negotiate examples/uhd-playback.yaml"))
          .contains("NO_MEMORY", "the biggest holders are scenario.hd-playback with 26.89 MiB");
      assertThat(board.type("sysmem:refusals")).contains("'uhd-playback' NO_MEMORY");
      assertThat(board.type("sysmem:map"))
          .contains("[AAAAAAAAAA....", "^^^^^^^^", "A scenario.hd-playback");

      board.type("stop heap.contiguous");
      assertThat(board.type("sysmem:heaps"))
          .containsPattern("SysmemContiguousPool +DRAINING")
          .contains("heap.contiguous is not started");
      assertThat(board.type("sysmem:map")).contains("[aaaaaaaaaa....");
      assertThat(board.type("hc:exec sysmem")).contains("Result: CRITICAL");
      board.type("stop scenario.hd-playback");
      assertThat(board.type("sysmem:heaps")).doesNotContain("DRAINING");
      assertThat(board.endInput()).isZero();
    }
    assertThat(
            RecordingFile.readAllEvents(recording).stream()
                .filter(event -> event.getEventType().getName().startsWith("sysmem")))
        .extracting(
            event ->
                event.getEventType().getName()
                    + " "
                    + event.getString(event.hasField("collection") ? "collection" : "state"))
        .contains(
            "sysmem.Allocation hd-playback",
            "sysmem.Refusal uhd-playback",
            "sysmem.Swap DRAINING",
            "sysmem.Swap UNAVAILABLE");
  }

  @Test
  void theInspectTreeHasTheReferencesNamesAndQuotasGoByBundle() throws Exception {
    Files.writeString(
        folder.resolve("box.json"),
        """
        {"sysmem.core": {"allow.emulation": true, "quotas": ["scenario.uhd*; limit=100MiB"]}}
        """);
    Path box =
        Files.writeString(
            folder.resolve("box.bndrun"), "-include: ${sysmem.boards}/generic.bndrun\n");
    try (var board =
        LiveBoard.onTerminal(Map.of(), "run", "--board", box, HD, "examples/uhd-playback.yaml")) {
      JsonObject tree = Run.parse(board.type("sysmem:inspect --json")).getJsonObject("sysmem");

      JsonObject collection =
          tree.getJsonObject("collections").getJsonObject("logical-collection-1");
      JsonObject heap = tree.getJsonObject("heaps").getJsonObject("Sysmem-contig-core");
      assertThat(collection)
          .containsKeys(
              "heap",
              "min_coded_height",
              "min_coded_width",
              "pixel_format",
              "pixel_format_modifier",
              "size_bytes",
              "collection-1",
              "collection-at-allocation-1");
      assertThat(collection.get("allocator_id")).isEqualTo(heap.get("id"));
      assertThat(heap)
          .containsKeys("is_ready", "used_size", "high_water_mark", "allocations_failed");
      assertThat(collection.keySet())
          .filteredOn(key -> key.startsWith("vmo-"))
          .hasSize(collection.getInt("vmo_count"))
          .isSubsetOf(heap.keySet());
      assertThat(tree.getJsonArray("refusals").getJsonObject(0).getString("reason"))
          .contains("scenario.uhd-playback", "over its quota", "limit=104857600");
      assertThat(board.type("hc:exec sysmem")).contains("Result: OK");
      assertThat(board.type("sysmem:inspect"))
          .startsWith("root:\n  sysmem:")
          .contains("        name = hd-playback\n");
    }
  }

  @Test
  void withNoTerminalItRunsUntilSignalledAndLeavesNothingBehind() throws Exception {
    Path temporary = Files.createDirectory(folder.resolve("tmp"));
    try (var board =
        LiveBoard.withoutTerminal(
            Map.of("JDK_JAVA_OPTIONS", "-Djava.io.tmpdir=" + temporary),
            "run",
            HD,
            "examples/refused-1080.yaml")) {
      assertThat(board.terminate()).isEqualTo(new Run(0, "", ""));
    }

    assertThat(temporary).isEmptyDirectory();
  }

  @Test
  void aBadFileOrATakenPortStopsItAtOnce() throws IOException {
    assertThat(Run.sysmem("run", "missing.yaml"))
        .matches(run -> run.status() == 2 && run.out().contains("no such file"));
    try (var taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(Run.sysmem("run", "--console", taken.getLocalPort()))
          .matches(run -> run.status() == 2 && run.err().contains("cannot listen"));
    }
  }
}
