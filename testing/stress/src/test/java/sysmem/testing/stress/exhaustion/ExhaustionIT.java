package sysmem.testing.stress.exhaustion;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.testing.stress.Jvm;

class ExhaustionIT {
  @ParameterizedTest
  @ValueSource(strings = {"descriptors", "addresses", "share"})
  void runningOutIsNoMemoryWithNothingKeptAndTheBoardGoesOn(String resource, @TempDir Path folder)
      throws Exception {
    var command = new ArrayList<>(List.of("prlimit", "--nofile=400"));
    command.addAll(Jvm.command(Starved.class.getName(), resource));

    Jvm.Exit exit = Jvm.run(folder, command);

    assertEquals(0, exit.status(), exit.output());
  }
}
