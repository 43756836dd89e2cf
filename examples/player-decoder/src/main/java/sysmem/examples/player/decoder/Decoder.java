package sysmem.examples.player.decoder;

import org.bytedeco.ffmpeg.avcodec.AVCodec;
import org.bytedeco.ffmpeg.avcodec.AVCodecContext;
import org.bytedeco.ffmpeg.avcodec.AVPacket;
import org.bytedeco.ffmpeg.avformat.AVStream;
import org.bytedeco.ffmpeg.avutil.AVDictionary;
import org.bytedeco.ffmpeg.avutil.AVFrame;
import org.bytedeco.ffmpeg.global.avcodec;
import org.bytedeco.ffmpeg.global.avutil;
import org.jspecify.annotations.Nullable;

/**
 * An FFmpeg decoder that takes its frames' memory from {@link FrameStore}. Only the calling thread
 * asks for that.
 */
final class Decoder implements AutoCloseable {
  /** Takes each picture in display order. The frame is the callee's, to be freed. */
  @FunctionalInterface
  interface Sink {
    void accept(AVFrame frame) throws InterruptedException;
  }

  private final AVCodecContext context;
  private final FrameStore store;
  private final AVCodecContext.Get_buffer2_AVCodecContext_AVFrame_int getBuffer;
  private @Nullable RuntimeException failure;
  private boolean damaged;

  Decoder(AVStream stream, FrameStore store) {
    this.store = store;
    AVCodec codec = avcodec.avcodec_find_decoder(stream.codecpar().codec_id());
    String name = avcodec.avcodec_get_name(stream.codecpar().codec_id()).getString();
    if (codec == null) {
      throw new UnplayableException("there is no decoder for " + name);
    }
    context = avcodec.avcodec_alloc_context3(codec);
    getBuffer =
        new AVCodecContext.Get_buffer2_AVCodecContext_AVFrame_int() {
          @Override
          public int call(AVCodecContext caller, AVFrame frame, int flags) {
            return supply(frame);
          }
        };
    avcodec.avcodec_parameters_to_context(context, stream.codecpar());
    // The display crops, so the planes stay where the negotiated layout has them.
    context
        .apply_cropping(0)
        .thread_type(AVCodecContext.FF_THREAD_SLICE)
        .thread_count(0)
        .pkt_timebase(stream.time_base());
    if ((codec.capabilities() & avcodec.AV_CODEC_CAP_DR1) != 0) {
      context.get_buffer2(getBuffer);
    }
    int opened = avcodec.avcodec_open2(context, codec, (AVDictionary) null);
    if (opened < 0) {
      close();
      throw new UnplayableException(
          "the " + name + " decoder cannot start (" + VideoFile.describe(opened) + ")");
    }
  }

  /**
   * Decodes a packet, or with none, whatever is left. A packet that cannot be decoded is skipped.
   */
  void decode(@Nullable AVPacket packet, Sink sink) throws InterruptedException {
    damaged |= avcodec.avcodec_send_packet(context, packet) < 0;
    for (int errors = 0; errors < FrameStore.MAX_BUFFERS; ) {
      AVFrame frame = avutil.av_frame_alloc();
      int result = avcodec.avcodec_receive_frame(context, frame);
      if (result == 0) {
        damaged |= frame.decode_error_flags() != 0;
        sink.accept(store.owns(frame) ? frame : store.copyIn(context, frame));
        continue;
      }
      avutil.av_frame_free(frame);
      if (failure != null) {
        throw failure;
      }
      if (result == avutil.AVERROR_EAGAIN() || result == avutil.AVERROR_EOF()) {
        return;
      }
      damaged = true;
      errors++;
    }
  }

  boolean isDamaged() {
    return damaged;
  }

  /** An exception must not unwind through FFmpeg, so it waits here until the call has returned. */
  private int supply(AVFrame frame) {
    try {
      store.fill(context, frame);
      return 0;
    } catch (RuntimeException e) {
      failure = e;
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      failure = new UnplayableException("interrupted");
    }
    return avutil.AVERROR_EXTERNAL();
  }

  @Override
  public void close() {
    avcodec.avcodec_free_context(context);
    getBuffer.close();
  }
}
