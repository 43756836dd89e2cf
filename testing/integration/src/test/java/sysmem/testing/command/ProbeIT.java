package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProbeIT {
  /** What drm_info printed of the vkms of Linux 7.3. */
  private static final Path SAVED =
      Run.ROOT.resolve("testing/integration/src/test/devices/vkms-drm_info.json");

  @TempDir Path folder;

  private Run probe(String json) throws IOException {
    return Run.sysmem("probe", Files.writeString(folder.resolve("saved.json"), json));
  }

  @Test
  void savedOutputBecomesAScenarioThatNegotiatesAndPlans() throws IOException {
    Path scenario =
        Files.writeString(
            folder.resolve("probed.yaml"),
            Run.sysmem("probe", "--size", "1280x720", SAVED).succeeded().out());

    assertThat(Run.sysmem("negotiate", scenario).succeeded().out())
        .contains("1280x720 coded")
        .containsPattern("card0-primary-35 +OK");
    Run.sysmem("plan", "--board", "amlogic", scenario).succeeded();
  }

  @Test
  void aModifierKeepsAllItsBitsAndADriversNameStaysAComment() throws IOException {
    String scenario =
        probe(
                Files.readString(SAVED)
                    .replace("\"modifier\":0,", "\"modifier\":576460752303423489,")
                    .replace("\"vkms\"", "\"a\\nb: [\""))
            .succeeded()
            .out();

    assertThat(scenario).contains("\"AB24:0x0800000000000001\"", "# /dev/dri/card0, a?b: [");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Node: /dev/dri/card0           | 1 | is cut short
          []                             | 2 | drm_info with or without -j, modetest, or v4l2-ctl
          {"/dev/dri/card0": {"a": 1}}   | 2 | planes is missing
          {}                             | 1 | no device found
          """)
  void whatIsNotItsOutputIsRefusedWithTheCause(String json, int status, String complaint)
      throws IOException {
    Run run = probe(json);

    assertEquals(List.of(status, ""), List.of(run.status(), run.out()));
    assertThat(run.err()).contains(complaint).doesNotContain("\tat ");
  }

  @Test
  void withNoDeviceItSaysSo() {
    assumeFalse(
        Files.exists(Path.of("/dev/dri")) || Files.exists(Path.of("/dev/video0")),
        "this machine has devices");

    assertThat(Run.sysmem("probe").err()).startsWith("sysmem: no device found");
  }
}
