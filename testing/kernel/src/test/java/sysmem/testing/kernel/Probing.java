package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.image.Size;
import sysmem.tools.launcher.Main;
import sysmem.tools.launcher.probe.Dump;
import sysmem.tools.launcher.probe.Findings;
import sysmem.tools.launcher.probe.Survey;

/** {@code sysmem probe} on the guest's devices. */
class Probing {
  private static final Size SIZE = new Size(1280, 720);

  @Test
  void theCommandPrintsAScenarioThatNegotiates() throws Exception {
    String scenario =
        Guest.outputOf(Guest.startJava(List.of(), Main.class, "probe", "--size", "1280x720"));

    Files.writeString(Path.of("/run/probed.yaml"), scenario);

    assertThat(scenario)
        .containsPattern("fwht-decoder .*sizes from 640x36\\d to 4096x2160")
        .contains("fwht-encoder", "-capture", "card0-primary", "plane_buffers: either");
    assertThat(
            Guest.outputOf(
                Guest.startJava(
                    List.of(), Main.class, "negotiate", "--board", "generic", "/run/probed.yaml")))
        .contains(": OK", "1280x720 coded");
  }

  @ParameterizedTest
  @ValueSource(strings = {"drm_info -j", "drm_info"})
  void drmInfoSaysTheSameOfThePlanesAsWeRead(String command) throws Exception {
    var saved = new Findings(SIZE, Assertions::fail);
    Dump.read(command, Guest.outputOf(Guest.start(command + " /dev/dri/card0")), saved);
    var live = new Findings(SIZE, _ -> {});
    Survey.of(Path.of("/dev"), live);

    assertThat(saved.participants())
        .isNotEmpty()
        .isEqualTo(
            live.participants().stream().filter(found -> found.name().startsWith("card")).toList());
  }
}
