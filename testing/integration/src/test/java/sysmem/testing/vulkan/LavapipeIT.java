package sysmem.testing.vulkan;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;
import static sysmem.api.constraints.Usage.CPU_READ;
import static sysmem.api.image.ColorSpace.SRGB;
import static sysmem.api.image.PixelFormat.BGRA32;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.core.runtime.policy.CostTable;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.core.runtime.policy.ReclaimPolicy;
import sysmem.core.wiring.Engine;
import sysmem.support.internal.time.ThreadScheduler;
import sysmem.testing.command.Optionally;

/** It runs outside a framework, since LWJGL is no bundle. */
class LavapipeIT {
  private static final int ORANGE = 0xFFFF8000;
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Test
  void vulkanFillsANegotiatedBufferThatASecondParticipantReadsInPlace() throws Exception {
    Optional<Lavapipe> driver = Lavapipe.find();
    Optionally.needs(driver.isPresent(), "mesa-vulkan-drivers");
    var engine =
        new Engine(
            new BoardPolicy(
                List.of(),
                List.of(),
                new CostTable(List.of()),
                false,
                List.of(),
                PATIENCE,
                PATIENCE,
                BoardPolicy.Exports.STRICT,
                PressureSource.NONE,
                ClientPolicy.OPEN,
                ReclaimPolicy.OFF),
            ThreadScheduler.SHARED,
            List::of);
    engine.heaps().add(MainMemory.onMemfds(MainMemory.system()));
    Allocator gpuSide = engine.servicesFor(engine.newClient("gpu", 1)).allocator();
    BufferCollectionToken token = gpuSide.allocateSharedCollection();

    try (Lavapipe gpu = driver.get();
        BufferCollection reader =
            engine
                .servicesFor(engine.newClient("reader", 2))
                .allocator()
                .bind(token.duplicate(Right.READ_ONLY));
        BufferCollection writer = gpuSide.bind(token)) {
      writer.setConstraints(
          Constraints.builder(Usage.VULKAN_BUFFER_TRANSFER_DST)
              .camping(1)
              .image(
                  ImageConstraints.builder(BGRA32, SRGB)
                      .minCodedSize(722, 576)
                      .bytesPerRowDivisor(256)
                      .build())
              .build());
      reader.setConstraints(Constraints.builder(CPU_READ).camping(1).build());
      try (Buffers written = writer.awaitBuffers(PATIENCE);
          Buffers read = reader.awaitBuffers(PATIENCE);
          Arena arena = Arena.ofConfined()) {
        MemorySegment seen = read.handles().getFirst().map(arena);
        assertThat(seen.toArray(JAVA_INT)).containsOnly(0);

        gpu.fill(written.handles().getFirst().map(arena), ORANGE);

        assertThat(seen.toArray(JAVA_INT)).containsOnly(ORANGE);
        assertThat(read.handles().getLast().map(arena).toArray(JAVA_INT)).containsOnly(0);
      }
    }
  }
}
