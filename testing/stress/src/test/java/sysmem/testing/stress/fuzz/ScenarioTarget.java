package sysmem.testing.stress.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import sysmem.notation.BadInputException;
import sysmem.tools.scenario.file.ScenarioReader;

/** Any bytes are either a scenario or a bad file, whose message is safe to print. */
public final class ScenarioTarget {
  private static final int MAX_MESSAGE_CHARS = 2000;
  private static final Path INPUT = Path.of("input.yaml");

  private ScenarioTarget() {}

  public static void fuzzerTestOneInput(byte[] bytes) throws IOException {

    try {
      ScenarioReader.readFile(Files.write(INPUT, bytes).toString(), Map.of("LINEAR", 0L));
    } catch (BadInputException e) {
      assertThat(e.getMessage())
          .isNotBlank()
          .hasSizeLessThan(MAX_MESSAGE_CHARS)
          .doesNotContainPattern("\\p{Cc}");
    }
  }
}
