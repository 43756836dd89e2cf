package sysmem.api.constraints;

import java.util.Locale;

/**
 * The numbers in {@link ImageConstraints}.
 *
 * <p>{@code MIN} and {@code MAX} fields say what a participant can accept. {@code REQUIRED} fields
 * say what it needs the others to accept; buffers are sized for the required maximum.
 */
public enum ImageField {
  MIN_CODED_WIDTH(Aggregation.GREATEST),
  MAX_CODED_WIDTH(Aggregation.LEAST),
  MIN_CODED_HEIGHT(Aggregation.GREATEST),
  MAX_CODED_HEIGHT(Aggregation.LEAST),
  MIN_BYTES_PER_ROW(Aggregation.GREATEST),
  MAX_BYTES_PER_ROW(Aggregation.LEAST),
  MAX_CODED_WIDTH_TIMES_CODED_HEIGHT(Aggregation.LEAST),
  /** Only 1 is valid. */
  LAYERS(Aggregation.COMMON_MULTIPLE),
  CODED_WIDTH_DIVISOR(Aggregation.COMMON_MULTIPLE),
  CODED_HEIGHT_DIVISOR(Aggregation.COMMON_MULTIPLE),
  BYTES_PER_ROW_DIVISOR(Aggregation.COMMON_MULTIPLE),
  START_OFFSET_DIVISOR(Aggregation.COMMON_MULTIPLE),
  DISPLAY_WIDTH_DIVISOR(Aggregation.COMMON_MULTIPLE),
  DISPLAY_HEIGHT_DIVISOR(Aggregation.COMMON_MULTIPLE),
  REQUIRED_MIN_CODED_WIDTH(Aggregation.LEAST),
  REQUIRED_MAX_CODED_WIDTH(Aggregation.GREATEST),
  REQUIRED_MIN_CODED_HEIGHT(Aggregation.LEAST),
  REQUIRED_MAX_CODED_HEIGHT(Aggregation.GREATEST),
  REQUIRED_MIN_BYTES_PER_ROW(Aggregation.LEAST),
  REQUIRED_MAX_BYTES_PER_ROW(Aggregation.GREATEST);

  /** How the participants' values of a field become one. */
  public enum Aggregation {
    GREATEST,
    LEAST,
    COMMON_MULTIPLE
  }

  private final Aggregation aggregation;
  private final String key = name().toLowerCase(Locale.ROOT);

  ImageField(Aggregation aggregation) {
    this.aggregation = aggregation;
  }

  /** Returns how the participants' values of this field become one. */
  public Aggregation aggregation() {
    return aggregation;
  }

  /** Returns the value that restricts nothing. It is the default, and what 0 stands for. */
  public long unset() {
    return switch (aggregation) {
      case GREATEST -> 0;
      case LEAST -> Constraints.UNLIMITED;
      case COMMON_MULTIPLE -> 1;
    };
  }

  /** Returns the field's name in the protocol, in scenario files and in refusals. */
  public String key() {
    return key;
  }
}
