package sysmem.examples.framebuffer;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import sysmem.api.heap.Heap;
import sysmem.tck.HeapContract;

class FramebufferHeapTest extends HeapContract {
  private static final int SIZE_BYTES = 8 << 20;

  private Path file;

  @BeforeEach
  void makeAFile(@TempDir Path folder) throws IOException {
    file = Files.write(folder.resolve("screen"), new byte[SIZE_BYTES]);
  }

  @Override
  protected Heap start() {
    return FramebufferComponent.open(file.toString(), "8MiB");
  }

  @Test
  void aFileShorterThanTheCapacityIsRefused() {
    assertThatThrownBy(() -> FramebufferComponent.open(file.toString(), "16MiB"))
        .hasMessageContaining("is shorter");
  }
}
