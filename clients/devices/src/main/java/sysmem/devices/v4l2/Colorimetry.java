package sysmem.devices.v4l2;

import java.util.Optional;
import sysmem.api.image.ColorSpace;

/** V4L2's four fields for a colour space. In each, 0 is the default that follows from the first. */
record Colorimetry(long colorspace, long encoding, long quantization, long transfer) {
  static final Colorimetry UNKNOWN = new Colorimetry(0, 0, 0, 0);

  private static final int SMPTE170M = 1;
  private static final int REC709 = 3;
  private static final int SYSTEM_BG = 6;
  private static final int JPEG = 7;
  private static final int SRGB = 8;
  private static final int BT2020 = 10;
  private static final int ENCODING_601 = 1;
  private static final int ENCODING_709 = 2;
  private static final int ENCODING_2020 = 6;
  private static final int FULL = 1;
  private static final int LIMITED = 2;
  private static final int TRANSFER_PQ = 7;

  static Colorimetry of(ColorSpace space) {
    return switch (space) {
      case SRGB -> new Colorimetry(SRGB, 0, 0, 0);
      case REC601_NTSC -> new Colorimetry(SMPTE170M, ENCODING_601, LIMITED, 0);
      case REC601_NTSC_FULL_RANGE -> new Colorimetry(SMPTE170M, ENCODING_601, FULL, 0);
      case REC601_PAL -> new Colorimetry(SYSTEM_BG, ENCODING_601, LIMITED, 0);
      case REC601_PAL_FULL_RANGE -> new Colorimetry(SYSTEM_BG, ENCODING_601, FULL, 0);
      case REC709 -> new Colorimetry(REC709, ENCODING_709, LIMITED, 0);
      case REC709_FULL_RANGE -> new Colorimetry(REC709, ENCODING_709, FULL, 0);
      case REC2020, REC2100_HLG -> new Colorimetry(BT2020, ENCODING_2020, LIMITED, 0);
      case REC2020_FULL_RANGE -> new Colorimetry(BT2020, ENCODING_2020, FULL, 0);
      case REC2100 -> new Colorimetry(BT2020, ENCODING_2020, LIMITED, TRANSFER_PQ);
      default -> UNKNOWN;
    };
  }

  /** Returns what YUV samples mean, if the driver knows and we have a name for it. */
  Optional<ColorSpace> ofYuv() {
    boolean isFull = quantization == FULL || (quantization == 0 && colorspace == JPEG);
    long matrix =
        encoding != 0
            ? encoding
            : colorspace == REC709
                ? ENCODING_709
                : colorspace == BT2020 ? ENCODING_2020 : ENCODING_601;
    return Optional.ofNullable(
        switch (colorspace == 0 ? 0 : (int) matrix) {
          case ENCODING_601 ->
              colorspace == SYSTEM_BG
                  ? (isFull ? ColorSpace.REC601_PAL_FULL_RANGE : ColorSpace.REC601_PAL)
                  : (isFull ? ColorSpace.REC601_NTSC_FULL_RANGE : ColorSpace.REC601_NTSC);
          case ENCODING_709 -> isFull ? ColorSpace.REC709_FULL_RANGE : ColorSpace.REC709;
          case ENCODING_2020 ->
              isFull
                  ? ColorSpace.REC2020_FULL_RANGE
                  : transfer == TRANSFER_PQ ? ColorSpace.REC2100 : ColorSpace.REC2020;
          default -> null;
        });
  }
}
