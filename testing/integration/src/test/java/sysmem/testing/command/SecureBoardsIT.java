package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import jakarta.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SecureBoardsIT {
  private static final String SCENARIO = "examples/secure-playback.yaml";
  private static final Path OLD_FIRMWARE =
      Run.ROOT.resolve("testing/integration/src/test/boards/old-firmware.bndrun");

  @Test
  void theExampleGetsProtectedMemoryAndKeepsTheCpuOut() {
    JsonObject result =
        Run.sysmem("negotiate", "--json", "--board", "amlogic-sim", SCENARIO).result();

    assertEquals("SysmemAmlogicProtectedPool", result.getString("allocator"));
    assertTrue(result.getBoolean("emulated") && result.getBoolean("zeroed"));
    assertThat(result.getJsonObject("participants").values())
        .extracting(entry -> entry.asJsonObject().getString("status"))
        .containsExactly("OK", "NOT_SELECTED", "OK", "NOT_SUPPORTED");
  }

  @Test
  void withoutItsDevicesTheRealBoardRefusesToStartAndNamesThem() {
    assumeFalse(Files.exists(Path.of("/dev/tee0")), "this machine has a TEE");

    Run run = Run.sysmem("negotiate", "--board", "amlogic", SCENARIO);

    assertEquals(2, run.status());
    assertEquals("", run.out());
    assertThat(run.err())
        .contains(
            "/dev/tee0 is missing",
            "/dev/dma_heap/heap-secure-codecmm is missing",
            "heap-codecmm is missing");
  }

  @Test
  void firmwareThatCannotZeroServesOnlyWithTheBoardsConsentAndThenShows(@TempDir Path folder)
      throws IOException {
    assertThat(Run.sysmem("negotiate", "--board", OLD_FIRMWARE, SCENARIO).out())
        .contains("secure, NOT ZEROED");

    Files.writeString(
        folder.resolve("strict.json"),
        Files.readString(OLD_FIRMWARE.resolveSibling("old-firmware.json"))
            .replaceFirst("\"allow.unzeroed.*", "\"heap.wait.ms\": 1"));
    JsonObject result =
        Run.sysmem(
                "negotiate",
                "--json",
                "--board",
                Files.copy(OLD_FIRMWARE, folder.resolve("strict.bndrun")),
                SCENARIO)
            .result();

    assertEquals("UNAVAILABLE", result.getString("status"));
    assertThat(result.getString("reason")).contains("cannot zero", "allow.unzeroed");
  }

  @Test
  void withoutItsDevicesTheBoardOpteeRefusesToStartAndNamesThem() {
    assumeFalse(Files.exists(Path.of("/dev/tee0")), "this machine has a TEE");

    Run run = Run.sysmem("negotiate", "--board", "optee", SCENARIO);

    assertEquals(2, run.status());
    assertThat(run.err())
        .contains("/dev/tee0 is missing", "/dev/dma_heap/protected,secure-video is missing");
    assertThat(Run.sysmem("plan", "--board", "optee", SCENARIO).succeeded().out())
        .contains("SysmemTeeProtectedPool");
  }
}
