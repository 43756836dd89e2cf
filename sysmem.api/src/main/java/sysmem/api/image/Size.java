package sysmem.api.image;

/**
 * A width and a height, in pixels or as a ratio.
 *
 * @param width across
 * @param height down
 * @since 1.1
 */
public record Size(long width, long height) {
  /** Checks that both are positive and have at most 32 bits. */
  public Size {
    if (width <= 0 || height <= 0 || (width | height) >>> Integer.SIZE != 0) {
      throw new IllegalArgumentException(
          "the size " + width + "x" + height + " is not from 1x1 to 4294967295x4294967295");
    }
  }

  @Override
  public String toString() {
    return width + "x" + height;
  }
}
