package sysmem.examples.player.decoder;

import java.util.List;
import org.bytedeco.ffmpeg.avcodec.AVCodecContext;
import org.bytedeco.ffmpeg.avutil.AVFrame;
import org.bytedeco.ffmpeg.avutil.AVRational;
import org.bytedeco.ffmpeg.global.avcodec;
import org.bytedeco.ffmpeg.global.avutil;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;

/**
 * What FFmpeg needs of the buffers for some frames.
 *
 * @param format planar 4:2:0, of 8 or 10 bits
 * @param width the coded width, with the padding that the decoder may write to
 * @param height the coded height, likewise
 * @param colorSpace what the stream says, or what its size suggests
 */
record FrameNeeds(DrmFormat format, int width, int height, ColorSpace colorSpace) {
  /** The widest SIMD access. It also aligns each plane's start, as heights are even. */
  private static final int CHROMA_STRIDE_ALIGNMENT = 64;

  /** Decoders may read a little past the last plane. */
  private static final int SPARE_ROWS = 2;

  private static final int STANDARD_DEFINITION_ROWS = 576;
  private static final DrmFormat EIGHT_BITS = DrmFormat.parse("YU12");
  private static final DrmFormat TEN_BITS = DrmFormat.parse("S010");

  static FrameNeeds of(AVCodecContext context, AVFrame frame) {
    DrmFormat format =
        switch (frame.format()) {
          case avutil.AV_PIX_FMT_YUV420P, avutil.AV_PIX_FMT_YUVJ420P -> EIGHT_BITS;
          case avutil.AV_PIX_FMT_YUV420P10LE -> TEN_BITS;
          default ->
              throw new UnplayableException(
                  "its pixel format is "
                      + avutil.av_get_pix_fmt_name(frame.format()).getString()
                      + ", but the player takes only 4:2:0 of 8 or 10 bits (yuv420p, yuv420p10le)");
        };
    int[] width = {frame.width()};
    int[] height = {frame.height()};
    avcodec.avcodec_align_dimensions2(
        context, width, height, new int[AVFrame.AV_NUM_DATA_POINTERS]);
    return new FrameNeeds(
        format, width[0], height[0] + SPARE_ROWS, colorSpaceOf(context, frame, format));
  }

  /** The range is left to each picture, as it changes nothing about the buffers. */
  private static ColorSpace colorSpaceOf(AVCodecContext context, AVFrame frame, DrmFormat format) {
    return switch (context.colorspace()) {
      case avutil.AVCOL_SPC_BT709 -> ColorSpace.REC709;
      case avutil.AVCOL_SPC_BT2020_NCL, avutil.AVCOL_SPC_BT2020_CL ->
          format.equals(TEN_BITS) ? deepColorSpaceOf(context) : ColorSpace.REC2020;
      case avutil.AVCOL_SPC_UNSPECIFIED ->
          frame.height() > STANDARD_DEFINITION_ROWS ? ColorSpace.REC709 : ColorSpace.REC601_PAL;
      default -> ColorSpace.REC601_PAL;
    };
  }

  private static ColorSpace deepColorSpaceOf(AVCodecContext context) {
    return switch (context.color_trc()) {
      case avutil.AVCOL_TRC_SMPTE2084 -> ColorSpace.REC2100;
      case avutil.AVCOL_TRC_ARIB_STD_B67 -> ColorSpace.REC2100_HLG;
      default -> ColorSpace.REC2020;
    };
  }

  /**
   * Returns GStreamer's caps. Its numbers for the range, the matrix, the transfer function and the
   * primaries are its own.
   */
  static String caps(AVFrame frame, int width, int height, AVRational frameRate) {
    boolean isFullRange =
        frame.color_range() == avutil.AVCOL_RANGE_JPEG
            || frame.format() == avutil.AV_PIX_FMT_YUVJ420P;
    String matrixAndRest =
        switch (frame.colorspace()) {
          case avutil.AVCOL_SPC_BT709 -> "3:5:1";
          case avutil.AVCOL_SPC_BT2020_NCL, avutil.AVCOL_SPC_BT2020_CL ->
              switch (frame.color_trc()) {
                case avutil.AVCOL_TRC_SMPTE2084 -> "6:14:7";
                case avutil.AVCOL_TRC_ARIB_STD_B67 -> "6:15:7";
                default -> "6:13:7";
              };
          case avutil.AVCOL_SPC_UNSPECIFIED ->
              height > STANDARD_DEFINITION_ROWS ? "3:5:1" : "4:16:3";
          default -> "4:16:3";
        };
    return "video/x-raw,format="
        + (frame.format() == avutil.AV_PIX_FMT_YUV420P10LE ? "I420_10LE" : "I420")
        + ",width="
        + width
        + ",height="
        + height
        + ",framerate="
        + frameRate.num()
        + "/"
        + Math.max(1, frameRate.den())
        + ",colorimetry=(string)"
        + (isFullRange ? "1:" : "2:")
        + matrixAndRest;
  }

  /** It starts with one frame, and raises its count as the stream turns out to hold more. */
  Constraints constraints() {
    return Constraints.builder(Usage.CPU_READ_OFTEN, Usage.CPU_WRITE_OFTEN)
        .camping(1)
        .image(
            ImageConstraints.builder(List.of(format), colorSpace)
                .minCodedSize(width, height)
                .bytesPerRowDivisor(2 * CHROMA_STRIDE_ALIGNMENT)
                .build())
        .build();
  }
}
