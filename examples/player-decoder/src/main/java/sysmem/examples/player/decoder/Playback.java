package sysmem.examples.player.decoder;

import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Optional;
import org.bytedeco.ffmpeg.avcodec.AVPacket;
import org.bytedeco.ffmpeg.avutil.AVFrame;
import org.bytedeco.ffmpeg.global.avutil;
import sysmem.streams.FrameProducer;
import sysmem.streams.Picture;

/** Plays one file into a stream, as fast as its consumer takes it. */
final class Playback {

  private static final long PROGRESS_NANOS = 100_000_000;

  private final boolean showsProgress;

  private final PrintWriter err;
  private final Tally tally;

  private long lastProgressNanos = System.nanoTime() - PROGRESS_NANOS;

  Playback(boolean showsProgress, Tally tally, PrintWriter err) {
    this.showsProgress = showsProgress;
    this.tally = tally;
    this.err = err;
  }

  void play(Path path, FrameProducer producer) throws InterruptedException {
    try (var file = new VideoFile(path);
        var store = new FrameStore(producer, file.stream(), tally);
        var decoder = new Decoder(file.stream(), store)) {
      try {
        Decoder.Sink sink = frame -> show(frame, store, file.stream().nb_frames());
        for (Optional<AVPacket> packet = file.next(); packet.isPresent(); packet = file.next()) {
          decoder.decode(packet.get(), sink);
        }
        decoder.decode(null, sink);
        if (tally.frameCount() == 0) {
          throw new UnplayableException("no frame of it can be decoded");
        }
        tally.sample();
        store.end();
      } finally {
        if (showsProgress) {
          err.append("\r\033[K").flush();
        }
      }
      if (file.isDamaged() || decoder.isDamaged()) {
        err.println(
            "sysmem: warning: the file is damaged or cut short; it was played as far as it goes");
      }
    }
  }

  private void show(AVFrame frame, FrameStore store, long expectedFrames)
      throws InterruptedException {
    Picture picture;
    try {
      picture = store.send(frame);
    } finally {
      avutil.av_frame_free(frame);
    }
    tally.shown();
    if (showsProgress && System.nanoTime() - lastProgressNanos >= PROGRESS_NANOS) {
      lastProgressNanos = System.nanoTime();
      err.append(
              "\rframe "
                  + tally.frameCount()
                  + (expectedFrames > 0 ? " of " + expectedFrames : "")
                  + ", "
                  + picture.cropWidth
                  + "x"
                  + picture.cropHeight
                  + "\033[K")
          .flush();
    }
  }
}
