package sysmem.api.constraints;

import java.util.Locale;

/**
 * The numbers in {@link ImageConstraints}.
 *
 * <p>{@code MIN} and {@code MAX} fields say what a participant can accept. {@code REQUIRED} fields
 * say what it needs the others to accept; buffers are sized for the required maximum. Later
 * releases may add values.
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
  /** The others must allow such a stride, but it does not raise the stride or the size. */
  REQUIRED_MAX_BYTES_PER_ROW(Aggregation.GREATEST),
  /**
   * Room after the image, such as for reading past its end.
   *
   * @since 1.1
   */
  TAIL_BYTES(Aggregation.GREATEST),

  /**
   * Further room for each 16 by 16 pixels of the negotiated stride and height, such as for motion
   * vectors.
   *
   * @since 1.1
   */
  TAIL_BYTES_PER_MACROBLOCK(Aggregation.GREATEST),

  /**
   * What each plane starts on a multiple of; with separate planes, what their sizes are multiples
   * of.
   *
   * @since 1.1
   */
  PLANE_OFFSET_DIVISOR(Aggregation.COMMON_MULTIPLE),

  /**
   * What the stride of each plane after the first is rounded up to.
   *
   * @since 1.1
   */
  CHROMA_BYTES_PER_ROW_DIVISOR(Aggregation.COMMON_MULTIPLE);

  /** How the participants' values of a field become one. */
  public enum Aggregation {
    GREATEST,
    LEAST,
    COMMON_MULTIPLE
  }

  private final Aggregation aggregation;
  private final long unset;
  private final String key = name().toLowerCase(Locale.ROOT);

  ImageField(Aggregation aggregation) {
    this.aggregation = aggregation;
    unset =
        switch (aggregation) {
          case GREATEST -> 0;
          case LEAST -> Constraints.UNLIMITED;
          case COMMON_MULTIPLE -> 1;
        };
  }

  /** Returns how the participants' values of this field become one. */
  public Aggregation aggregation() {
    return aggregation;
  }

  /** Returns the value that restricts nothing. It is the default, and what 0 stands for. */
  public long unset() {
    return unset;
  }

  /** Returns the field's name in the protocol, in scenario files and in refusals. */
  public String key() {
    return key;
  }
}
