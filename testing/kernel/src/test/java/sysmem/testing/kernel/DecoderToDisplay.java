package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.Buffers;
import sysmem.api.CpuAccess;
import sysmem.api.Right;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.PixelFormat;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.devices.SyncFile;
import sysmem.devices.kms.Framebuffer;
import sysmem.devices.kms.KmsCommit;
import sysmem.devices.v4l2.V4l2Device;
import sysmem.devices.v4l2.V4l2Queue;

/** The kernel's vicodec and vkms share our buffers. */
class DecoderToDisplay {
  /** Of 255, for rounding in the codec and in the change to RGB. */
  private static final int TOLERANCE = 3;

  private static final String POOL = "SysmemContiguousPool";

  @AutoClose private final Screen screen = new Screen();

  DecoderToDisplay() throws InterruptedException {}

  private static Constraints outOfTheCpusReach(Constraints device) {
    return device.toBuilder()
        .memory(
            device.memory().orElseThrow().toBuilder().domains(CoherencyDomain.INACCESSIBLE).build())
        .build();
  }

  /** Returns a painter's buffer, and the display's handle to it. */
  private List<Buffers> painted(int shift) throws InterruptedException {
    List<Buffers> both =
        Guest.negotiate(
            "painted",
            Constraints.builder(Usage.CPU_WRITE)
                .image(
                    ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC601_NTSC)
                        .minCodedSize(Clip.SIZE.width(), Clip.SIZE.height())
                        .bytesPerRowDivisor(256)
                        .build())
                .build(),
            screen.plane.constraints());
    Clip.paint(both.getFirst(), shift);
    return both;
  }

  @ParameterizedTest(name = "the clip that starts at bar {0}")
  @ValueSource(ints = {0, 2})
  void theDisplayShowsEachFrameThatTheDecoderWritesAndWeNeverMap(int firstShift) throws Exception {
    Clip clip = Clip.encode(firstShift);
    try (V4l2Device decoder = V4l2Device.open(Clip.deviceNamed("stateful-decoder"));
        Buffers stream =
            Guest.negotiate(
                    "coded", decoder.output().orElseThrow().selectCodedFormat("FWHT", Clip.SIZE))
                .getFirst()) {
      V4l2Queue coded = decoder.output().orElseThrow();
      V4l2Queue pictures = decoder.capture().orElseThrow();
      coded.attach(stream);
      coded.start();
      feed(coded, stream, clip, 0);
      assertTrue(decoder.awaitSourceChange(Guest.PATIENCE));

      List<Buffers> both =
          Guest.negotiate(
              "decoded",
              outOfTheCpusReach(pictures.constraints()),
              outOfTheCpusReach(screen.plane.constraints()));
      try (Buffers decoded = both.getFirst();
          Buffers shown = both.getLast()) {
        assertEquals(POOL, decoded.heapName());
        assertFalse(shown.handles().getFirst().rights().contains(Right.WRITE));
        pictures.attach(decoded);
        pictures.start();
        ImageLayout layout = pictures.crop(shown.settings().largestImage().orElseThrow());
        // Made while the buffers are empty, so a display that copied would show nothing.
        List<Framebuffer> frames =
            IntStream.range(0, shown.count())
                .mapToObj(index -> screen.device.addFramebuffer(shown.planeHandles(index), layout))
                .toList();

        for (int frame = 0; frame < Clip.FRAME_COUNT; frame++) {
          if (frame > 0) {
            feed(coded, stream, clip, frame);
          }
          pictures.enqueue(frame);
          V4l2Queue.Done done = pictures.dequeue(Guest.PATIENCE).orElseThrow();
          coded.dequeue(Guest.PATIENCE).orElseThrow();
          screen.show(frames.get(done.index()));

          assertEquals(
              List.of(false, 40_000L * frame), List.of(done.isDamaged(), done.timestampMicros()));
          assertThat(screen.errorAgainst(firstShift + frame)).isLessThanOrEqualTo(TOLERANCE);
          assertThat(screen.errorAgainst(firstShift + frame + 2))
              .as("against the other clip")
              .isGreaterThan(200);
        }
        assertThat(Files.readString(Path.of("/proc/self/maps")))
            .contains("dmabuf:coded:")
            .doesNotContain("dmabuf:decoded:");
      }
    }
  }

  private static void feed(V4l2Queue coded, Buffers stream, Clip clip, int frame) {
    stream.handles().getFirst().write(0, MemorySegment.ofArray(clip.frames().get(frame)));
    coded.enqueue(0, clip.frames().get(frame).length, 40_000L * frame);
  }

  @Test
  void aFrameThatOnlyTheKernelHoldsSurvivesASwapOfItsHeapAndStaysCharged() throws Exception {
    Guest.await("earlier buffers are freed", () -> Guest.usedBytes(POOL) == 0);
    List<Buffers> old = painted(1);
    long frameBytes = old.getLast().handles().getFirst().sizeBytes();
    Framebuffer held = screen.add(old.getLast(), 0);
    screen.show(held);
    old.forEach(Buffers::close);

    Guest.update("heap.contiguous");
    List<Buffers> fresh = painted(2);
    screen.show(held);

    assertThat(screen.errorAgainst(1)).isLessThanOrEqualTo(TOLERANCE);
    assertThat(Guest.service(Inspector.class).heaps())
        .filteredOn(known -> known.state == HeapDTO.State.DRAINING)
        .extracting(known -> known.usedBytes)
        .containsExactly(frameBytes);

    screen.show(screen.add(fresh.getLast(), 0));
    assertThat(screen.errorAgainst(2)).isLessThanOrEqualTo(TOLERANCE);
    assertEquals(3 * frameBytes, Guest.usedBytes(POOL));
    held.close();
    Guest.await("the old frame is freed", () -> Guest.usedBytes(POOL) == 2 * frameBytes);
    fresh.forEach(Buffers::close);
  }

  @ParameterizedTest(name = "a fence that travels with the buffer: {0}")
  @ValueSource(booleans = {false, true})
  void aFenceHoldsTheFrameBackUntilItIsReady(boolean withTheBuffer) throws Exception {
    List<Buffers> both = painted(0);
    try (Buffers painter = both.getFirst();
        Buffers shown = both.getLast();
        var fence = new SoftwareFence()) {
      SyncFile ready = fence.file;
      Framebuffer frame = screen.add(shown, 0);
      screen.show(frame);
      Clip.paint(painter, 3);
      KmsCommit commit = screen.commit(frame);
      if (withTheBuffer) {
        ready.attachTo(painter.handles().getFirst(), CpuAccess.Direction.WRITE);
      } else {
        commit.after(screen.plane, ready);
      }
      try (SyncFile beforeReading =
          SyncFile.before(shown.handles().getFirst(), CpuAccess.Direction.READ)) {
        SyncFile onScreen = screen.submit(commit);

        assertFalse(onScreen.await(Duration.ofSeconds(3)));
        assertEquals(!withTheBuffer, beforeReading.await(Duration.ZERO));
        fence.signal();
        screen.await(onScreen);
        assertTrue(beforeReading.await(Duration.ZERO));
      }
      assertThat(screen.errorAgainst(3)).isLessThanOrEqualTo(TOLERANCE);
    }
  }
}
