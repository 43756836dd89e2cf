package sysmem.core.negotiation.aggregate;

import java.util.List;
import sysmem.api.constraints.ImageField;
import sysmem.api.image.Size;

/** One of an image's three extents, with the fields that bound it. */
public enum Axis {
  WIDTH(
      "coded width",
      ImageField.MIN_CODED_WIDTH,
      ImageField.MAX_CODED_WIDTH,
      ImageField.REQUIRED_MIN_CODED_WIDTH,
      ImageField.REQUIRED_MAX_CODED_WIDTH,
      ImageField.CODED_WIDTH_DIVISOR),
  HEIGHT(
      "coded height",
      ImageField.MIN_CODED_HEIGHT,
      ImageField.MAX_CODED_HEIGHT,
      ImageField.REQUIRED_MIN_CODED_HEIGHT,
      ImageField.REQUIRED_MAX_CODED_HEIGHT,
      ImageField.CODED_HEIGHT_DIVISOR),
  ROW(
      "bytes per row",
      ImageField.MIN_BYTES_PER_ROW,
      ImageField.MAX_BYTES_PER_ROW,
      ImageField.REQUIRED_MIN_BYTES_PER_ROW,
      ImageField.REQUIRED_MAX_BYTES_PER_ROW,
      ImageField.BYTES_PER_ROW_DIVISOR);

  /** The key of an entry's list of sizes. */
  public static final String REQUIRED_SIZES = "required_max_size_list";

  public final String noun;
  public final ImageField min;
  public final ImageField max;
  public final ImageField requiredMin;
  public final ImageField requiredMax;
  public final ImageField divisor;

  Axis(
      String noun,
      ImageField min,
      ImageField max,
      ImageField requiredMin,
      ImageField requiredMax,
      ImageField divisor) {
    this.noun = noun;
    this.min = min;
    this.max = max;
    this.requiredMin = requiredMin;
    this.requiredMax = requiredMax;
    this.divisor = divisor;
  }

  /** Returns the greatest width or height among some sizes, or 0. */
  public long greatestOf(List<Size> sizes) {
    long greatest = 0;
    for (Size size : sizes) {
      greatest = Math.max(greatest, this == WIDTH ? size.width() : size.height());
    }
    return greatest;
  }
}
