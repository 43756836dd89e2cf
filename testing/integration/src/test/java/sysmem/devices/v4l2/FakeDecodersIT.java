package sysmem.devices.v4l2;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Size;
import sysmem.kit.TestBoard;

/** The quirks of real decoders, on a FAKE device and an emulated pool. */
class FakeDecodersIT {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @AutoClose static TestBoard board = TestBoard.boot("amlogic-sim");

  private final FakeDecoder fake = new FakeDecoder();
  @AutoClose private final V4l2Device device = V4l2Device.open(fake);
  private final V4l2Queue pictures = device.capture().orElseThrow();

  private Buffers negotiate(int displayCount) throws InterruptedException {
    BufferCollectionToken token = board.allocator().allocateSharedCollection();
    try (BufferCollection display = board.allocator().bind(token.duplicate());
        BufferCollection decoder = board.allocator().bind(token)) {
      display.setConstraints(Constraints.builder(Usage.NONE).camping(displayCount).build());
      decoder.setConstraints(pictures.constraints());
      return decoder.awaitBuffers(PATIENCE);
    }
  }

  @Test
  void amlogicGetsExactlyEightBuffersForMpeg2AndStartsOnceAllAreQueued() throws Exception {
    fake.leastCount = 8;
    fake.mostCount = 8;
    try (Buffers buffers = negotiate(2)) {
      assertEquals(8, buffers.count());
      pictures.attach(buffers);
      pictures.start();
      pictures.enqueue(0);
      assertEquals(Optional.empty(), pictures.dequeue(Duration.ofMillis(20)));
      IntStream.range(1, 8).forEach(pictures::enqueue);
      assertEquals(0, pictures.dequeue(PATIENCE).orElseThrow().index());
    }
  }

  @Test
  void moreThanAmlogicsTwentyFourAreRefusedInNegotiation() {
    fake.heldCount = 17;
    assertThat(assertThrows(SysmemException.class, () -> negotiate(8)).getMessage())
        .contains("max_buffer_count 24");
  }

  @Test
  void aQueueGrowsOnlyAsFarAsItsDriverAllows() throws Exception {
    fake.mostCount = 3;
    try (Buffers buffers = negotiate(1);
        Buffers more = negotiate(1)) {
      pictures.attach(buffers);
      fake.hasCreateBufs = false;
      assertThat(
              assertThrows(SysmemException.class, () -> pictures.add(more.planeHandles(0)))
                  .getMessage())
          .contains("cannot grow beyond 2");
      fake.hasCreateBufs = true;
      assertEquals(2, pictures.add(more.planeHandles(0)));
      assertThat(
              assertThrows(SysmemException.class, () -> pictures.add(more.planeHandles(1)))
                  .getMessage())
          .contains("cannot grow beyond 3");
    }
  }

  @Test
  void mediaTekIsAlwaysToldASize() throws Exception {
    device.output().orElseThrow().selectCodedFormat("MPG2", new Size(720, 576));
    try (Buffers buffers = negotiate(1)) {
      pictures.attach(buffers);
    }
    assertEquals(0, fake.complaintCount);
  }

  @Test
  void theCropSurvivesVenus() throws Exception {
    fake.width = 1920;
    fake.height = 1088;
    fake.visibleHeight = 1080;
    fake.forgetsCrop = true;
    try (Buffers buffers = negotiate(1)) {
      pictures.attach(buffers);
      assertEquals(
          1080, pictures.crop(buffers.settings().largestImage().orElseThrow()).visibleHeight());
    }
  }

  @Test
  void anOddSizeGetsWholeChromaSamplesAndKeepsItsCrop() throws Exception {
    fake.width = 853;
    fake.height = 479;
    fake.visibleHeight = 479;
    try (Buffers buffers = negotiate(1)) {
      pictures.attach(buffers);
      ImageLayout layout = pictures.crop(buffers.settings().largestImage().orElseThrow());
      assertEquals(
          List.of(854L, 480L, 853L, 479L, 864L),
          List.of(
              layout.codedWidth(),
              layout.codedHeight(),
              layout.visibleWidth(),
              layout.visibleHeight(),
              layout.bytesPerRow()));
    }
  }

  @Test
  void aQueueThatCannotImportSaysSo() {
    fake.importsDmaBufs = false;

    assertThat(assertThrows(SysmemException.class, pictures::constraints))
        .hasMessageContaining("cannot import dma-bufs");
  }
}
