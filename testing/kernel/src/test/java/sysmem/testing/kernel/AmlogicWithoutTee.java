package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** The shipped board {@code amlogic}, on a kernel that has dma-heaps of its names but no TEE. */
class AmlogicWithoutTee {
  static AutoCloseable nameDmaHeapsAsAmlogicDoes(String secureHeap) throws IOException {
    Path clear =
        Files.createSymbolicLink(Path.of("/dev/dma_heap/heap-cached-codecmm"), Path.of("reserved"));
    Path secure =
        Files.createSymbolicLink(Path.of("/dev/dma_heap/heap-secure-codecmm"), Path.of(secureHeap));
    return () -> {
      Files.delete(clear);
      Files.delete(secure);
    };
  }

  @Test
  void clearVideoPlaysAndOnlySecureVideoIsRefusedByName() throws Exception {
    try (var _ = nameDmaHeapsAsAmlogicDoes("reserved")) {
      assertThat(
              Guest.sysmem(
                  "negotiate",
                  "--board",
                  "amlogic",
                  Guest.ROOT + "/examples/hd-playback.yaml",
                  Guest.ROOT + "/examples/secure-playback.yaml"))
          .startsWith("status 1")
          .contains("hd-playback.yaml: OK")
          .containsPattern(
              "secure-playback.yaml: UNAVAILABLE\\s+.*SysmemAmlogicProtectedPool.*/dev/tee0 is"
                  + " missing");
    }
  }
}
