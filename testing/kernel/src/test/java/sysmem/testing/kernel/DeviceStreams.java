package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayOutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import sysmem.api.Allocator;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Size;
import sysmem.devices.kms.Framebuffer;
import sysmem.devices.kms.KmsCommit;
import sysmem.devices.v4l2.V4l2Device;
import sysmem.examples.deviceplayer.PlaneDisplay;
import sysmem.examples.deviceplayer.PlayCommands;
import sysmem.examples.deviceplayer.StatefulDecoder;
import sysmem.streams.Frame;
import sysmem.streams.FrameProducer;
import sysmem.streams.Streams;

/** The example's decoder and display, on vicodec and vkms. The judge is what vkms writes back. */
class DeviceStreams {
  private static final Path LINK = Path.of("/run/stream");
  private static final int TOLERANCE = 3;

  /** A picture on the screen: which frame of the clips it is, or -1. */
  private record Shown(int shift, int width, long bufferId, int framebufferId) {}

  private final Streams streams = Guest.service(Streams.class);
  private final BlockingQueue<Shown> shown = new LinkedBlockingQueue<>();
  private final FutureTask<Boolean> display = new FutureTask<>(this::watch);

  DeviceStreams() {
    Thread.ofPlatform().daemon().start(display);
  }

  private boolean watch() throws InterruptedException {
    try (var screen = new Screen()) {
      // The primary plane must be as large as the mode.
      UnaryOperator<KmsCommit> finish =
          commit ->
              screen
                  .withWriteback(commit)
                  .set(screen.plane.id(), "SRC_W", Clip.SIZE.width() << 16)
                  .set(screen.plane.id(), "SRC_H", Clip.SIZE.height() << 16)
                  .set(screen.plane.id(), "CRTC_W", Clip.SIZE.width())
                  .set(screen.plane.id(), "CRTC_H", Clip.SIZE.height());
      new PlaneDisplay(screen.device, screen.plane, screen.crtc, finish)
          .watch(
              streams,
              LINK,
              frame -> {
                screen.awaitWriteback();
                shown.add(
                    new Shown(
                        IntStream.range(0, 4)
                            .filter(shift -> screen.errorAgainst(shift) <= TOLERANCE)
                            .findFirst()
                            .orElse(-1),
                        frame.picture().cropWidth,
                        frame.handles().getFirst().id(),
                        frame
                            .perBuffer(
                                Framebuffer.class,
                                () -> {
                                  throw new AssertionError();
                                })
                            .id()));
              });
    }
    return true;
  }

  @Test
  void vicodecDecodesIntoAStreamThroughAChangeOfResolutionAndASeek() throws Exception {
    Clip small = Clip.encode(0);
    Clip large = Clip.encode(1, new Size(720, 400));
    try (V4l2Device device = V4l2Device.open(Clip.deviceNamed("stateful-decoder"));
        FrameProducer producer = streams.produce(LINK, FrameProducer.Option.WAIT_FOR_CONSUMER);
        var decoder =
            new StatefulDecoder(
                device, "FWHT", Clip.SIZE, Guest.service(Allocator.class), producer)) {
      for (Clip clip : List.of(small, small, small, large, large)) {
        for (byte[] packet : clip.frames()) {
          decoder.feed(packet, 0);
        }
      }
      Guest.await("the first of each size is shown", () -> shown.size() >= 11);
      decoder.seek();
      decoder.feed(Clip.encode(0, new Size(720, 400)).frames().getFirst(), 0);
      decoder.end();
      assertTrue(display.get());
    }

    List<Shown> all = List.copyOf(shown);
    assertThat(all.stream().map(Shown::shift))
        .startsWith(0, 1, 2, 0, 1, 2, 0, 1, 2, 1, 2)
        .endsWith(0)
        .doesNotContain(-1);
    assertEquals(List.of(656, 720), all.stream().map(Shown::width).distinct().toList());
    assertThat(all.stream().map(Shown::bufferId).distinct().count())
        .isLessThan(all.size() - 3)
        .isEqualTo(
            all.stream()
                .map(each -> List.of(each.bufferId(), each.framebufferId()))
                .distinct()
                .count());
  }

  @Test
  void theDecodeCommandPlaysAFile() throws Exception {
    var bytes = new ByteArrayOutputStream();
    Clip.encode(1).frames().forEach(bytes::writeBytes);
    new PlayCommands(Guest.service(Allocator.class), streams)
        .decode(
            Clip.deviceNamed("stateful-decoder").toString(),
            "FWHT",
            Files.write(Path.of("/run/clip.fwht"), bytes.toByteArray()).toString(),
            LINK.toString());

    assertTrue(display.get());
    assertThat(shown.stream().map(Shown::shift)).containsExactly(1, 2, 3);
  }

  @Test
  void theDisplayWaitsForAFramesRealFence() throws Exception {
    try (FrameProducer producer = streams.produce(LINK, FrameProducer.Option.WAIT_FOR_CONSUMER);
        var drawn = new SoftwareFence()) {
      producer.configure(
          "video/x-raw",
          Constraints.builder(Usage.CPU_WRITE)
              .image(
                  ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC601_NTSC)
                      .minCodedSize(Clip.SIZE.width(), Clip.SIZE.height())
                      .build())
              .build());
      try (Frame frame = producer.acquire(Guest.PATIENCE)) {
        frame.picture().fence = drawn.file.number();
        producer.send(frame, Guest.PATIENCE);
        assertNull(shown.poll(4, TimeUnit.SECONDS));
        Clip.paint(frame.handles().getFirst(), frame.settings().largestImage().orElseThrow(), 3);
        drawn.signal();
      }
      producer.end(Guest.PATIENCE);
      assertTrue(display.get());
    }
    assertThat(shown.stream().map(Shown::shift)).containsExactly(3);
  }
}
