package sysmem.examples.player.decoder;

import static java.util.Objects.requireNonNull;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.bytedeco.ffmpeg.avcodec.AVCodecContext;
import org.bytedeco.ffmpeg.avformat.AVStream;
import org.bytedeco.ffmpeg.avutil.AVFrame;
import org.bytedeco.ffmpeg.avutil.Free_Pointer_BytePointer;
import org.bytedeco.ffmpeg.global.avutil;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.Pointer;
import org.jspecify.annotations.Nullable;
import sysmem.api.CpuAccess;
import sysmem.api.image.Plane;
import sysmem.streams.Frame;
import sysmem.streams.FrameProducer;
import sysmem.streams.Picture;

/** Lends FFmpeg the frames of a stream, and sends them on when they are decoded. */
final class FrameStore implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(10);

  static final int MAX_BUFFERS = 64;

  /** A pointer to memory that Java already has. */
  private static final class Address extends BytePointer {
    Address(long value) {
      address = value;
    }
  }

  /**
   * A frame that FFmpeg has.
   *
   * @param frame the stream's
   * @param arena where it is mapped, which nobody can revoke while native code has its address
   */
  private record Loan(Frame frame, Arena arena) {}

  private final FrameProducer producer;
  private final AVStream stream;
  private final Tally tally;
  private final Map<Long, Loan> lentByAddress = new HashMap<>();
  private final Free_Pointer_BytePointer onUnreferenced =
      new Free_Pointer_BytePointer() {
        @Override
        public void call(Pointer opaque, BytePointer data) {
          Optional.ofNullable(lentByAddress.remove(data.address()))
              .ifPresent(
                  loan -> {
                    loan.arena().close();
                    loan.frame().close();
                  });
        }
      };
  private @Nullable FrameNeeds needs;

  FrameStore(FrameProducer producer, AVStream stream, Tally tally) {
    this.producer = producer;
    this.stream = stream;
    this.tally = tally;
  }

  /** Points a frame at a free buffer, which comes back when FFmpeg's last reference to it goes. */
  @SuppressWarnings("MustBeClosedChecker") // The arena closes then too.
  void fill(AVCodecContext context, AVFrame frame) throws InterruptedException {
    FrameNeeds present = FrameNeeds.of(context, frame);
    if (!present.equals(needs)) {
      needs = present;
      producer.configure(
          FrameNeeds.caps(frame, context.width(), context.height(), stream.avg_frame_rate()),
          present.constraints());
    }
    var loan = new Loan(producer.acquire(PATIENCE), Arena.ofConfined());
    MemorySegment bytes = loan.frame().handles().getFirst().map(loan.arena());
    lentByAddress.put(bytes.address(), loan);
    tally.sample();
    frame.buf(
        0,
        avutil.av_buffer_create(
            new Address(bytes.address()), bytes.byteSize(), onUnreferenced, null, 0));
    List<Plane> planes = loan.frame().picture().planes;
    for (int i = 0; i < planes.size(); i++) {
      frame
          .data(i, new Address(bytes.address() + planes.get(i).byteOffset()))
          .linesize(i, (int) planes.get(i).bytesPerRow());
    }
    frame.extended_data(frame.data());
  }

  /** Tells whether a frame is the start of one of our buffers, the right way up. */
  boolean owns(AVFrame frame) {
    return frame.linesize(0) > 0 && lentByAddress.containsKey(frame.data(0).address());
  }

  /** Sends a decoded frame. FFmpeg may go on predicting from it. */
  Picture send(AVFrame decoded) throws InterruptedException {
    Frame frame = requireNonNull(lentByAddress.get(decoded.data(0).address())).frame();
    Picture picture = frame.picture();
    picture.cropX = (int) decoded.crop_left();
    picture.cropY = (int) decoded.crop_top();
    picture.cropWidth = (int) (decoded.width() - decoded.crop_left() - decoded.crop_right());
    picture.cropHeight = (int) (decoded.height() - decoded.crop_top() - decoded.crop_bottom());
    picture.ptsNanos = nanos(decoded.best_effort_timestamp());
    picture.durationNanos = decoded.duration() > 0 ? nanos(decoded.duration()) : -1;
    // The end of a bracket makes what has been written visible to devices.
    frame.handles().getFirst().beginCpuAccess(CpuAccess.Direction.WRITE).close();
    producer.configure(
        FrameNeeds.caps(decoded, picture.cropWidth, picture.cropHeight, stream.avg_frame_rate()),
        requireNonNull(needs).constraints());
    producer.send(frame, PATIENCE);
    return picture;
  }

  private long nanos(long ticks) {
    return ticks < 0 ? -1 : Math.round(ticks * avutil.av_q2d(stream.time_base()) * 1e9);
  }

  void end() throws InterruptedException {
    producer.end(PATIENCE);
  }

  /** Trades the frame of a decoder that insists on its own memory for a copy in ours. */
  AVFrame copyIn(AVCodecContext context, AVFrame theirs) throws InterruptedException {
    AVFrame ours =
        avutil
            .av_frame_alloc()
            .format(theirs.format())
            .width(theirs.width())
            .height(theirs.height());
    try {
      fill(context, ours);
      avutil.av_frame_copy(ours, theirs);
      avutil.av_frame_copy_props(ours, theirs);
      tally.copied(
          avutil.av_image_get_buffer_size(theirs.format(), theirs.width(), theirs.height(), 1));
      return ours;
    } catch (RuntimeException | InterruptedException e) {
      avutil.av_frame_free(ours);
      throw e;
    } finally {
      avutil.av_frame_free(theirs);
    }
  }

  /** Call it once FFmpeg has let go of every frame. */
  @Override
  public void close() {

    onUnreferenced.close();
  }
}
