package sysmem.examples.player.decoder;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Optional;
import org.bytedeco.ffmpeg.avcodec.AVPacket;
import org.bytedeco.ffmpeg.avutil.AVFrame;
import org.bytedeco.ffmpeg.global.avutil;
import org.jspecify.annotations.Nullable;
import sysmem.api.Allocator;
import sysmem.examples.player.display.Display;

/** Plays one file as fast as it decodes. */
final class Playback {
  /**
   * What the user asked for.
   *
   * @param checksums whether to print each frame's MD5
   * @param progress whether to show a running count
   * @param snapshot where to save the last frame
   */
  record Options(boolean checksums, boolean progress, Optional<Path> snapshot) {}

  private static final long PROGRESS_NANOS = 100_000_000;

  private final Options options;
  private final PrintWriter out;
  private final PrintWriter err;
  private final Tally tally;
  private @Nullable AVFrame onScreen;
  private long lastProgressNanos = System.nanoTime() - PROGRESS_NANOS;

  Playback(Options options, Tally tally, PrintWriter out, PrintWriter err) {
    this.options = options;
    this.tally = tally;
    this.out = out;
    this.err = err;
  }

  void play(Path path, Allocator allocator, Display display)
      throws IOException, InterruptedException {
    try (var file = new VideoFile(path);
        var store = new FrameStore(allocator, display, tally);
        var decoder = new Decoder(file.stream(), store)) {
      try {
        Decoder.Sink sink = frame -> show(frame, store, file.stream().nb_frames());
        for (Optional<AVPacket> packet = file.next(); packet.isPresent(); packet = file.next()) {
          decoder.decode(packet.get(), sink);
        }
        decoder.decode(null, sink);
        if (onScreen == null) {
          throw new UnplayableException("no frame of it can be decoded");
        }
        if (options.snapshot().isPresent()) {
          store
              .slotOf(onScreen)
              .pool()
              .surface
              .snapshot(picture(onScreen, store), options.snapshot().get());
        }
      } finally {
        putOnScreen(null);
        if (options.progress()) {
          err.append("\r\033[K").flush();
        }
      }
      if (file.isDamaged() || decoder.isDamaged()) {
        err.println(
            "sysmem: warning: the file is damaged or cut short; it was played as far as it goes");
      }
    }
    (options.checksums() ? err : out).println(tally.summary());
  }

  private void show(AVFrame frame, FrameStore store, long expectedFrames) {
    putOnScreen(frame);
    Display.Picture picture = picture(frame, store);
    store.slotOf(frame).pool().surface.show(picture, options.checksums()).ifPresent(out::println);
    tally.shown();
    if (options.progress() && System.nanoTime() - lastProgressNanos >= PROGRESS_NANOS) {
      lastProgressNanos = System.nanoTime();
      err.append(
              "\rframe "
                  + tally.frameCount()
                  + (expectedFrames > 0 ? " of " + expectedFrames : "")
                  + ", "
                  + picture.width()
                  + "x"
                  + picture.height()
                  + "\033[K")
          .flush();
    }
  }

  /** The picture on screen keeps its buffer, so the decoder cannot draw into it. */
  private void putOnScreen(@Nullable AVFrame frame) {
    if (onScreen != null) {
      avutil.av_frame_free(onScreen);
    }
    onScreen = frame;
  }

  private static Display.Picture picture(AVFrame frame, FrameStore store) {
    return new Display.Picture(
        store.slotOf(frame).index,
        (int) frame.crop_left(),
        (int) frame.crop_top(),
        (int) (frame.width() - frame.crop_left() - frame.crop_right()),
        (int) (frame.height() - frame.crop_top() - frame.crop_bottom()),
        frame.color_range() == avutil.AVCOL_RANGE_JPEG
            || frame.format() == avutil.AV_PIX_FMT_YUVJ420P);
  }
}
