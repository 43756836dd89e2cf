package sysmem.api.image;

/**
 * What the samples of an image mean. Where several suit everyone, the one listed first here is
 * chosen; but those since 1.1 rank just after their namesakes. Later releases may add values.
 */
public enum ColorSpace {
  SRGB(1),
  REC2100(8),
  REC2020(7),
  REC709(6),
  REC601_PAL_FULL_RANGE(5),
  REC601_PAL(4),
  REC601_NTSC_FULL_RANGE(3),
  REC601_NTSC(2),
  /** The samples are not colours, or their meaning is agreed some other way. */
  PASS_THROUGH(9),
  INVALID(0),
  /** In constraints: accepts whatever colour space the others name. */
  DO_NOT_CARE(0xFFFF_FFFEL),
  /**
   * BT.709 whose samples use their whole range. Like the next two, it is not the protocol's.
   *
   * @since 1.1
   */
  REC709_FULL_RANGE(0x1000_0006),
  /**
   * BT.2020 whose samples use their whole range.
   *
   * @since 1.1
   */
  REC2020_FULL_RANGE(0x1000_0007),
  /**
   * BT.2100 with the hybrid log-gamma curve, where {@link #REC2100} has the perceptual quantizer.
   *
   * @since 1.1
   */
  REC2100_HLG(0x1000_0008);

  private final long value;

  ColorSpace(long value) {
    this.value = value;
  }

  /** Returns the protocol's number. */
  public long value() {
    return value;
  }
}
