package sysmem.examples.deviceplayer;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import sysmem.api.image.ImageLayout;
import sysmem.devices.SyncFile;
import sysmem.devices.kms.Framebuffer;
import sysmem.devices.kms.KmsCommit;
import sysmem.devices.kms.KmsDevice;
import sysmem.devices.kms.KmsPlane;
import sysmem.streams.Frame;
import sysmem.streams.FrameConsumer;
import sysmem.streams.Picture;
import sysmem.streams.Streams;

/**
 * Shows a stream on a KMS plane, with one framebuffer for each buffer. The display itself waits for
 * each frame's fence, and the producer for the display's.
 *
 * @param device the card
 * @param plane where to show the frames
 * @param crtcId the CRTC that has the plane
 * @param finish adds to each commit, such as a mode or the plane's position
 */
public record PlaneDisplay(
    KmsDevice device, KmsPlane plane, int crtcId, UnaryOperator<KmsCommit> finish) {
  private static final Duration PATIENCE = Duration.ofMinutes(3);

  /**
   * Shows frames until the stream ends, and tells the listener of each once it is on the screen.
   */
  public void watch(Streams streams, Path socket, Consumer<Frame> onShown)
      throws InterruptedException {
    Optional<Frame> onScreen = Optional.empty();
    try (FrameConsumer consumer =
        streams.consume(
            socket,
            plane.constraints(),
            FrameConsumer.Option.STILLS,
            FrameConsumer.Option.FENCES)) {
      for (Optional<Frame> next = consumer.next(PATIENCE);
          next.isPresent();
          next = consumer.next(PATIENCE)) {
        Optional<Frame> earlier = onScreen;
        onScreen = next;
        try (SyncFile flipped = commit(next.get())) {
          earlier.ifPresent(frame -> frame.closeAfter(flipped.number()));
          if (flipped.await(PATIENCE)) {
            onShown.accept(next.get());
          }
        } finally {
          earlier.ifPresent(Frame::close);
        }
      }
    } finally {
      onScreen.ifPresent(Frame::close);
    }
  }

  private SyncFile commit(Frame frame) {
    Picture picture = frame.picture();
    ImageLayout layout =
        frame
            .settings()
            .largestImage()
            .orElseThrow()
            .withCrop(picture.cropX, picture.cropY, picture.cropWidth, picture.cropHeight);
    Framebuffer framebuffer =
        frame.perBuffer(Framebuffer.class, () -> device.addFramebuffer(frame.handles(), layout));
    KmsCommit commit = device.newCommit().show(plane, crtcId, framebuffer);
    if (picture.fence >= 0) {
      commit.set(plane.id(), "IN_FENCE_FD", picture.fence);
    }
    return finish.apply(commit).submit(crtcId);
  }
}
