package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.api.tee.TeeParameter.Direction.INPUT;
import static sysmem.api.tee.TeeParameter.Direction.OUTPUT;

import java.io.File;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.IntConsumer;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import sysmem.api.Allocator;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.Size;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.tee.TeeParameter;
import sysmem.api.tee.TeeReply;
import sysmem.api.tee.TrustedApps;
import sysmem.api.tee.TrustedSession;
import sysmem.examples.protectedplayer.ProtectedPlayer;
import sysmem.support.linux.Descriptor;
import sysmem.support.memory.DmaBufHeap;
import sysmem.support.memory.DmaHeap;

/** Protected playback on OP-TEE's static pool, which QEMU really keeps from the CPU. */
class SecureVideo {
  private static final Size SIZE = new Size(640, 360);
  private static final int FRAME_BYTES = 640 * 360 * 3 / 2;
  private static final int FRAME_COUNT = 8;
  private static final long MIB = 1 << 20;
  private static final long POOL_ADDRESS = 0x0E60_0000;

  /** OP-TEE's shared memory, which like the pool is reserved from Linux. */
  private static final long ORDINARY_ADDRESS = 0x4200_0000;

  private static final List<String> CHECKSUMS = new ArrayList<>();
  private static final Path CLIP = Path.of("/run/clip");

  @BeforeAll
  static void encryptAClip() throws Exception {
    var cipher = Cipher.getInstance("AES/CTR/NoPadding");
    cipher.init(
        Cipher.ENCRYPT_MODE,
        new SecretKeySpec(HexFormat.of().parseHex("000102030405060708090a0b0c0d0e0f"), "AES"),
        new IvParameterSpec(new byte[16]));
    var random = new Random(16);
    try (OutputStream out = Files.newOutputStream(CLIP)) {
      for (int i = 0; i < FRAME_COUNT; i++) {
        byte[] frame = new byte[FRAME_BYTES];
        random.nextBytes(frame);
        CHECKSUMS.add(HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(frame)));
        out.write(cipher.update(frame));
      }
    }
  }

  private static List<String> play(IntConsumer afterFrame) throws Exception {
    var shown = new ArrayList<String>();
    try (InputStream clip = Files.newInputStream(CLIP)) {
      new ProtectedPlayer(Guest.service(Allocator.class), Guest.service(TrustedApps.class))
          .play(
              clip,
              SIZE,
              checksum -> {
                shown.add(checksum);
                afterFrame.accept(shown.size());
              });
    }
    return shown;
  }

  private static Bundle installExample() throws Exception {
    File jar =
        new File(Guest.ROOT + "/examples/protected-player/target")
            .listFiles((_, name) -> name.matches("examples.*\\d\\.jar"))[0];
    Bundle example =
        Guest.bundle("sysmem.core").getBundleContext().installBundle(jar.toURI().toString());
    example.start();
    return example;
  }

  @Test
  void theExampleBundleShowsTheClearClipsFrames() throws Exception {
    Bundle example = installExample();
    Object command = example.getBundleContext().getService(example.getRegisteredServices()[0]);

    assertEquals(
        CHECKSUMS,
        command
            .getClass()
            .getMethod("playProtected", String.class, int.class, int.class)
            .invoke(command, CLIP.toString(), 640, 360));
    example.uninstall();
  }

  @Test
  void theHeapIsUpdatedDuringPlaybackWithNoFrameLost() throws Exception {
    var states = new ArrayList<HeapDTO.State>();

    assertEquals(
        CHECKSUMS,
        play(
            frame ->
                assertDoesNotThrow(
                    () -> {
                      if (frame == 3) {
                        Guest.update("heap.optee");
                        TestApps.secure(1, MIB).close();
                        Guest.service(Inspector.class).heaps().stream()
                            .filter(heap -> heap.name.equals(TestApps.POOL))
                            .forEach(heap -> states.add(heap.state));
                      }
                    })));

    assertThat(states).containsExactlyInAnyOrder(HeapDTO.State.DRAINING, HeapDTO.State.ACTIVE);
    TestApps.assertPoolIsFreeAndComesZeroed();
  }

  @Test
  void theCpuCannotReadAFrameInAnyWay() throws Exception {
    try (Buffers buffers = TestApps.secure(1, 10 * MIB);
        OpenDescriptor exported = buffers.handles().getFirst().export();
        Descriptor raw = Descriptor.duplicate(exported.number())) {
      assertEquals(HeapType.TEE_SECURE_VIDEO, buffers.settings().heap());
      assertTrue(buffers.isZeroed() && !buffers.isEmulated());
      try (BufferHandle start = buffers.handles().getFirst().slice(0, MIB)) {
        TestApps.fill(start);
      }

      assertEquals(
          Status.NOT_SUPPORTED,
          assertThrows(SysmemException.class, buffers.handles().getFirst()::map).status());
      assertThatThrownBy(() -> raw.map(MIB)).hasMessageContaining("EINVAL");
      assertEquals(
          128 + 7, Guest.start("busybox devmem " + POOL_ADDRESS).waitFor(), "killed by SIGBUS");
      assertThat(Guest.outputOf(Guest.start("busybox devmem " + ORDINARY_ADDRESS)))
          .startsWith("0x");
    }
  }

  @Test
  void withoutTheZeroingAppTheKernelsHeapShowsOldVideoAndWithItOursDoesNot() throws Exception {
    byte[] video;
    try (Buffers first = TestApps.secure(1, MIB)) {
      video = TestApps.fill(first.handles().getFirst());
    }

    try (var bare =
            new DmaBufHeap(
                HeapProperties.builder("bare", HeapType.TEE_SECURE_VIDEO)
                    .secure(true)
                    .domains(CoherencyDomain.INACCESSIBLE)
                    .zeroing(HeapProperties.Zeroing.NONE)
                    .build(),
                DmaHeap.find(List.of("protected,secure-video")));
        Block block =
            bare.allocate(BlockRequest.builder(1, MIB, CoherencyDomain.INACCESSIBLE).build());
        BufferHandle imported = ProtectedHeapContract.importBlock(block)) {
      assertArrayEquals(video, TestApps.read(imported));
      assertEquals(
          Status.NOT_SUPPORTED, assertThrows(SysmemException.class, imported::map).status());
    }
    TestApps.assertPoolIsFreeAndComesZeroed();
  }

  @Test
  void aFullPoolIsRefusedWithItsHolders() throws Exception {
    try (var _ = TestApps.secure(3, 3 * MIB)) {
      SysmemException refusal = assertThrows(SysmemException.class, () -> TestApps.secure(2, MIB));

      assertEquals(Status.NO_MEMORY, refusal.status());
      assertThat(refusal)
          .hasMessageContainingAll(
              TestApps.POOL, "exhausted", "org.apache.felix.framework", "9 MiB");
    }
    TestApps.assertPoolIsFreeAndComesZeroed();
  }

  @Test
  void rightsRangesAndTheBoardsListBindWhatAnAppIsGiven() throws Exception {
    var some = new TeeParameter.Bytes(INPUT, MemorySegment.ofArray(new byte[8]));
    try (Buffers buffers = TestApps.secure(1, MIB);
        Buffers clear = DmaBufBehaviour.allocate(1, MemoryConstraints.builder().minSizeBytes(MIB));
        BufferHandle readOnly = buffers.handles().getFirst().duplicate(Right.READ_ONLY);
        TrustedSession device = TestApps.openDevice()) {
      Map.of(
              Status.ACCESS_DENIED,
              TeeParameter.buffer(OUTPUT, readOnly),
              Status.OUT_OF_RANGE,
              new TeeParameter.Buffer(OUTPUT, buffers.handles().getFirst(), MIB - 4, 8),
              Status.NOT_SUPPORTED,
              TeeParameter.buffer(OUTPUT, clear.handles().getFirst()))
          .forEach(
              (status, target) ->
                  assertEquals(
                      status,
                      assertThrows(
                              SysmemException.class,
                              () -> device.invoke(TestApps.COPY, some, target))
                          .status()));

      TeeReply tooShort =
          device.invoke(
              TestApps.COPY,
              some,
              new TeeParameter.Bytes(OUTPUT, MemorySegment.ofArray(new byte[4])));
      assertEquals(8, tooShort.sizeBytes(1));
      assertThatThrownBy(tooShort::orThrow).hasMessageContaining("SHORT_BUFFER");
    }
    BundleContext unlisted = Guest.bundle("format.linux").getBundleContext();
    assertThatThrownBy(
            () ->
                unlisted
                    .getService(unlisted.getServiceReference(TrustedApps.class))
                    .open(TestApps.DEVICE))
        .hasMessageContaining("secure.bundles");
  }

  @Test
  void theZeroingAppTakesNoOrdinaryMemory() {
    byte[] ordinary = {1, 2, 3, 4};
    try (TrustedSession zeroer =
        Guest.service(TrustedApps.class)
            .open(UUID.fromString("7b1f4c52-9a0e-4d36-8c57-3e5a2d61b9f0"))) {
      assertThatThrownBy(
              zeroer.invoke(0, new TeeParameter.Bytes(OUTPUT, MemorySegment.ofArray(ordinary)))
                  ::orThrow)
          .hasMessageContaining("ACCESS_DENIED");
    }
  }
}
