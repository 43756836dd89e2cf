package sysmem.examples.player.decoder;

import static sysmem.api.image.PixelFormat.I420;

import org.bytedeco.ffmpeg.avcodec.AVCodecContext;
import org.bytedeco.ffmpeg.avutil.AVFrame;
import org.bytedeco.ffmpeg.global.avcodec;
import org.bytedeco.ffmpeg.global.avutil;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;

/**
 * What FFmpeg needs of the buffers for some frames.
 *
 * @param width the coded width, with the padding that the decoder may write to
 * @param height the coded height, likewise
 * @param colorSpace what the stream says, or what its size suggests
 */
record FrameNeeds(int width, int height, ColorSpace colorSpace) {
  /** The widest SIMD access. It also aligns each plane's start, as heights are even. */
  private static final int CHROMA_STRIDE_ALIGNMENT = 64;

  /** Decoders may read a little past the last plane. */
  private static final int SPARE_ROWS = 2;

  private static final int STANDARD_DEFINITION_ROWS = 576;

  static FrameNeeds of(AVCodecContext context, AVFrame frame) {
    if (frame.format() != avutil.AV_PIX_FMT_YUV420P
        && frame.format() != avutil.AV_PIX_FMT_YUVJ420P) {
      throw new UnplayableException(
          "its pixel format is "
              + avutil.av_get_pix_fmt_name(frame.format()).getString()
              + ", but the player takes only 8-bit 4:2:0 (yuv420p)");
    }
    int[] width = {frame.width()};
    int[] height = {frame.height()};
    avcodec.avcodec_align_dimensions2(
        context, width, height, new int[AVFrame.AV_NUM_DATA_POINTERS]);
    boolean is709 =
        context.colorspace() == avutil.AVCOL_SPC_BT709
            || (context.colorspace() == avutil.AVCOL_SPC_UNSPECIFIED
                && frame.height() > STANDARD_DEFINITION_ROWS);
    return new FrameNeeds(
        width[0], height[0] + SPARE_ROWS, is709 ? ColorSpace.REC709 : ColorSpace.REC601_PAL);
  }

  /**
   * Returns how many frames the stream says that it holds at once: references, delayed ones, and
   * the current one.
   */
  static int heldFrames(AVCodecContext context) {
    return Math.max(context.refs(), 2) + context.has_b_frames() + 1;
  }

  boolean hasSizeOf(FrameNeeds other) {
    return width == other.width && height == other.height;
  }

  Constraints constraints(int camping) {
    return Constraints.builder(Usage.CPU_READ_OFTEN, Usage.CPU_WRITE_OFTEN)
        .camping(camping)
        .image(
            ImageConstraints.builder(I420, colorSpace)
                .minCodedSize(width, height)
                .bytesPerRowDivisor(2 * CHROMA_STRIDE_ALIGNMENT)
                .build())
        .build();
  }
}
