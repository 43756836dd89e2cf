package sysmem.devices.kms;

import java.util.Optional;
import sysmem.api.image.ColorSpace;

/**
 * A colour space as a plane's {@code COLOR_ENCODING} and {@code COLOR_RANGE}. The transfer curve is
 * the connector's matter.
 */
record Coding(String encoding, String range) {
  static final String LIMITED = "YCbCr limited range";
  private static final String FULL = "YCbCr full range";
  private static final String BT601 = "ITU-R BT.601 YCbCr";
  private static final String BT709 = "ITU-R BT.709 YCbCr";
  private static final String BT2020 = "ITU-R BT.2020 YCbCr";

  static Optional<Coding> of(ColorSpace space) {
    return Optional.ofNullable(
        switch (space) {
          case REC601_NTSC, REC601_PAL -> new Coding(BT601, LIMITED);
          case REC601_NTSC_FULL_RANGE, REC601_PAL_FULL_RANGE -> new Coding(BT601, FULL);
          case REC709 -> new Coding(BT709, LIMITED);
          case REC709_FULL_RANGE -> new Coding(BT709, FULL);
          case REC2020, REC2100, REC2100_HLG -> new Coding(BT2020, LIMITED);
          case REC2020_FULL_RANGE -> new Coding(BT2020, FULL);
          default -> null;
        });
  }
}
