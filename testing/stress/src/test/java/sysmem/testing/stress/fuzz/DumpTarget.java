package sysmem.testing.stress.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import sysmem.api.image.Size;
import sysmem.tools.launcher.probe.Dump;
import sysmem.tools.launcher.probe.Findings;
import sysmem.tools.launcher.probe.ScenarioWriter;

/** Any text is either refused with a cause, or gives a scenario that is safe to print. */
public final class DumpTarget {
  private static final Size SIZE = new Size(1280, 720);

  private DumpTarget() {}

  public static void fuzzerTestOneInput(byte[] bytes) {
    var findings = new Findings(SIZE, _ -> {});
    try {
      Dump.read("dump", new String(bytes, UTF_8), findings);
    } catch (IllegalArgumentException e) {
      assertThat(e).isExactlyInstanceOf(IllegalArgumentException.class).message().isNotBlank();
    }
    assertThat(ScenarioWriter.write(findings.participants(), SIZE))
        .doesNotContainPattern("[^\\p{Print}\\n]");
  }
}
