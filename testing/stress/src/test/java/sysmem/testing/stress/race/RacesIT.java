package sysmem.testing.stress.race;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import sysmem.testing.stress.Jvm;

/** Runs jcstress briefly on each race. An outcome that the race does not list fails it. */
class RacesIT {
  @Test
  void everyOutcomeOfEveryRaceIsOneThatAnOrderOfTheCallsExplains(@TempDir Path folder)
      throws Exception {
    assumeTrue(Runtime.getRuntime().availableProcessors() > 1, "a race needs two processors");
    Jvm.Exit exit =
        Jvm.run(
            folder,
            Jvm.command(
                "org.openjdk.jcstress.Main",
                "-v",
                "-c",
                "2",
                "-f",
                "1",
                "-fsm",
                "1",
                "-iters",
                "1",
                "-time",
                System.getProperty("race.ms", "2500"),
                "-sc",
                "false",
                "-af",
                "NONE",
                "-strideSize",
                "1",
                "-strideCount",
                "32",
                "-jvmArgs",
                "--enable-native-access=ALL-UNNAMED"));

    assertEquals(0, exit.status(), exit.output());
    assertThat(exit.output()).contains("3 passed, 0 failed, 0 soft errs, 0 hard errs");
  }
}
