package sysmem.testing.kernel;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.api.constraints.Usage.CPU_WRITE;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.RangeOp;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.Platform;
import sysmem.support.linux.Segments;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/**
 * Makes the guest really short of memory, which no test could do to a machine that is not its own.
 */
class MemoryPressure {
  private static final long MIB = 1 << 20;

  @Test
  void anUnlockedBufferIsGivenBackWhenLinuxReportsPressureAndALockedOneIsNot() throws Exception {
    BoardFile board =
        Installation.fromSystemProperties()
            .board(Guest.BOARD.replace("cma.bndrun", "pressure.bndrun"));
    try (Container container = Container.bootForClassPath(board);
        BufferCollection collection =
            container
                .context()
                .getService(container.context().getServiceReference(Allocator.class))
                .allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(CPU_WRITE)
              .camping(2)
              .memory(MemoryConstraints.builder().minSizeBytes(MIB).discardable(true).build())
              .build());
      try (Buffers buffers = collection.awaitBuffers(Duration.ofMinutes(1))) {
        BufferHandle locked = buffers.handles().getFirst();
        BufferHandle unlocked = buffers.handles().getLast();
        locked.lock();
        buffers.handles().forEach(handle -> handle.apply(RangeOp.COMMIT, 0, MIB));

        thrashWhile(() -> unlocked.committedBytes() > 0);

        assertTrue(unlocked.lock());
        assertEquals(MIB, locked.committedBytes());
        System.out.println(
            "          " + Files.readAllLines(Path.of("/proc/pressure/memory")).getFirst());
      }
    }
  }

  /** Takes nearly all memory, and then reads a file larger than the rest again and again. */
  static void thrashWhile(BooleanSupplier goOn) throws IOException {
    long ballastBytes = Platform.roundUpToPages(Platform.memoryBytes("MemAvailable") - 100 * MIB);
    try (var ballast = Descriptor.memfd("ballast", ballastBytes);
        var mapping = ballast.map(ballastBytes)) {
      Segments.populate(mapping.segment());
      for (int round = 0; round < 20 && goOn.getAsBoolean(); round++) {
        try (InputStream in =
            Files.newInputStream(Path.of(System.getProperty("java.home"), "lib/modules"))) {
          in.transferTo(OutputStream.nullOutputStream());
        }
      }
    }
  }
}
