package sysmem.testing.stress.soak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import sysmem.testing.stress.Jvm;

class SoakIT {
  @Test
  void aShortSoakFindsNothing(@TempDir Path folder) throws Exception {
    Jvm.Exit exit = Jvm.run(folder, Jvm.command(Soak.class.getName(), "--seconds", "8"));

    assertEquals(0, exit.status(), exit.output());
    assertThat(exit.output())
        .contains(
            "Sysmem-core=",
            "SysmemContiguousPool=",
            "SysmemAmlogicProtectedPool=",
            "tee_secure=",
            "shared=",
            "late=",
            "grown in SysmemAmlogicProtectedPool=",
            "grown in tee_secure=",
            "trimmed=",
            "revoked=",
            "exported=",
            "refused by the hung heap=",
            "failed trials=",
            "refused reloads=",
            "OK: ");
  }
}
