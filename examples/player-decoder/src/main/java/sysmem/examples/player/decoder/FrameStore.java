package sysmem.examples.player.decoder;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.bytedeco.ffmpeg.avcodec.AVCodecContext;
import org.bytedeco.ffmpeg.avutil.AVFrame;
import org.bytedeco.ffmpeg.avutil.Free_Pointer_BytePointer;
import org.bytedeco.ffmpeg.global.avutil;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.Pointer;
import org.jspecify.annotations.Nullable;
import sysmem.api.Allocator;
import sysmem.api.image.Plane;
import sysmem.examples.player.display.Display;

/**
 * Lends FFmpeg negotiated buffers for its frames, and negotiates again when the stream changes its
 * size or format. The new collection starts with two buffers, and grows as the old frames drain.
 */
final class FrameStore implements AutoCloseable {
  static final int MAX_BUFFERS = 64;

  /** A pointer to memory that Java already has. */
  private static final class Address extends BytePointer {
    Address(long value) {
      address = value;
    }
  }

  private final Allocator allocator;
  private final Display display;
  private final Tally tally;
  private final Map<Long, FramePool.Slot> lentByAddress = new HashMap<>();
  private final Free_Pointer_BytePointer onUnreferenced =
      new Free_Pointer_BytePointer() {
        @Override
        public void call(Pointer opaque, BytePointer data) {
          Optional.ofNullable(lentByAddress.remove(data.address()))
              .ifPresent(FramePool.Slot::giveBack);
        }
      };
  private @Nullable FramePool pool;

  FrameStore(Allocator allocator, Display display, Tally tally) {
    this.allocator = allocator;
    this.display = display;
    this.tally = tally;
  }

  /** Points a frame at a free buffer, which comes back when FFmpeg's last reference to it goes. */
  void fill(AVCodecContext context, AVFrame frame) throws InterruptedException {
    FramePool.Slot slot = take(FrameNeeds.of(context, frame));
    lentByAddress.put(slot.bytes.address(), slot);
    frame.buf(
        0,
        avutil.av_buffer_create(
            new Address(slot.bytes.address()), slot.bytes.byteSize(), onUnreferenced, null, 0));
    List<Plane> planes = slot.pool().buffers.settings().largestImage().orElseThrow().planes();
    for (int i = 0; i < planes.size(); i++) {
      frame
          .data(i, new Address(slot.bytes.address() + planes.get(i).byteOffset()))
          .linesize(i, (int) planes.get(i).bytesPerRow());
    }
    frame.extended_data(frame.data());
  }

  /** Tells whether a frame is the start of one of our buffers, the right way up. */
  boolean owns(AVFrame frame) {
    return frame.linesize(0) > 0 && lentByAddress.containsKey(frame.data(0).address());
  }

  FramePool.Slot slotOf(AVFrame frame) {
    return requireNonNull(lentByAddress.get(frame.data(0).address()));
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

  private FramePool.Slot take(FrameNeeds needs) throws InterruptedException {
    if (pool != null && !pool.needs.equals(needs)) {
      pool.retire();
      pool = null;
    }
    if (pool == null) {
      pool = new FramePool(allocator, display, needs);
      tally.negotiated(pool.buffers);
    } else if (!pool.hasFreeSlot()) {
      pool.grow();
      tally.allocated(1);
    }
    return pool.take();
  }

  /** Call it once FFmpeg has let go of every frame. */
  @Override
  public void close() {
    if (pool != null) {
      pool.retire();
    }
    onUnreferenced.close();
  }
}
