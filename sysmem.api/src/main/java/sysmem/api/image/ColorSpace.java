package sysmem.api.image;

/**
 * What the samples of an image mean. Where several suit everyone, the one listed first here is
 * chosen.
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
  DO_NOT_CARE(0xFFFF_FFFEL);

  private final long value;

  ColorSpace(long value) {
    this.value = value;
  }

  /** Returns the protocol's number. */
  public long value() {
    return value;
  }
}
