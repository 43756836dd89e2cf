package sysmem.testing.kernel;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Pin;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.tee.TeeParameter;
import sysmem.api.tee.TeeReply;
import sysmem.api.tee.TrustedApps;
import sysmem.api.tee.TrustedSession;
import sysmem.support.linux.SharedFiles;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/**
 * Amlogic's bundles against the real driver and a stand-in app. This checks our ioctls and shared
 * memory, not Amlogic's firmware.
 */
class AmlogicOnOptee {
  private static final int MIB = 1 << 20;
  private static final int REPORT = 1;

  private static Container boot(String board) {
    return Container.bootForClassPath(Installation.fromSystemProperties().board(board));
  }

  private static Buffers allocate(Container box, Usage usage, MemoryConstraints.Builder memory)
      throws InterruptedException {
    try (BufferCollection collection = box.service(Allocator.class).allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(usage).camping(2).memory(memory.minSizeBytes(MIB).build()).build());
      return collection.awaitBuffers(Guest.PATIENCE);
    }
  }

  /** Returns the bytes that the app protects, and those that it has zeroed. */
  private static List<Integer> report(TrustedSession app) {
    TeeReply reply =
        app.invoke(REPORT, new TeeParameter.Value(TeeParameter.Direction.OUTPUT, 0, 0)).orThrow();
    return List.of(reply.a(0), reply.b(0));
  }

  @Test
  void bothHeapsServeAndTheAppSeesEveryRangeComeAndGo() throws Exception {
    try (Container box = boot(Guest.ROOT + "/testing/kernel/secmem.bndrun");
        TrustedSession app =
            box.service(TrustedApps.class)
                .open(UUID.fromString("2c1a33c0-44cc-11e5-bc3b-0002a5d5c51b"))) {
      try (Buffers bitstream =
              allocate(
                  box,
                  Usage.VIDEO_HW_DECODER,
                  MemoryConstraints.builder()
                      .secure()
                      .permittedHeaps(HeapType.AMLOGIC_SECURE_VDEC));
          Buffers frames =
              allocate(
                  box,
                  Usage.VIDEO_HW_DECODER,
                  MemoryConstraints.builder().secure().permittedHeaps(HeapType.AMLOGIC_SECURE));
          Pin pin = bitstream.handles().getFirst().pin()) {
        assertEquals(0x1000_0000, pin.physicalAddress().orElseThrow());
        assertTrue(frames.isZeroed() && bitstream.isZeroed());
        assertEquals(List.of(2 * MIB, 4 * MIB), report(app));
      }
      assertEquals(List.of(0, 4 * MIB), report(app));
    }
  }

  @Test
  void onTheShippedBoardAReaderOfSecureOrClearFramesCanGiveThemToItsDevice() throws Exception {
    try (var _ = AmlogicWithoutTee.nameDmaHeapsAsAmlogicDoes("protected,secure-video");
        Container box = boot("amlogic")) {
      for (MemoryConstraints.Builder memory :
          List.of(
              MemoryConstraints.builder().secure(),
              MemoryConstraints.builder().contiguousRequired(true))) {
        try (Buffers frames = allocate(box, Usage.DISPLAY_LAYER, memory);
            OpenDescriptor exported = frames.handles().getFirst().export()) {
          assertTrue(SharedFiles.isDmaBuf(exported.number()));
        }
      }
    }
  }
}
