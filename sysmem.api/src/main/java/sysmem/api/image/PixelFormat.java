package sysmem.api.image;

import java.util.OptionalInt;

/**
 * How pixels are stored. These are the protocol's formats; {@link DrmFormat} names Linux's. Later
 * releases may add values.
 */
public enum PixelFormat {
  // value, arrangement, bytes per pixel in plane 0, size divisor, sample alignment, family, fourcc
  INVALID(0, Arrangement.NONE, 0, 1, 1, Family.NONE, ""),
  R8G8B8A8(1, Arrangement.PACKED, 4, 1, 4, Family.RGB, "AB24"),
  BGRA32(101, Arrangement.PACKED, 4, 1, 4, Family.RGB, "AR24"),
  I420(102, Arrangement.PLANAR_420, 1, 2, 2, Family.YUV, "YU12"),
  M420(103, Arrangement.ROW_INTERLEAVED_420, 1, 2, 2, Family.YUV, ""),
  NV12(104, Arrangement.SEMI_PLANAR_420, 1, 2, 2, Family.YUV, "NV12"),
  YUY2(105, Arrangement.PACKED, 2, 2, 2, Family.YUV, "YUYV"),
  MJPEG(106, Arrangement.NONE, 0, 1, 1, Family.RGB, ""),
  YV12(107, Arrangement.PLANAR_420, 1, 2, 2, Family.YUV, "YV12"),
  BGR24(108, Arrangement.PACKED, 3, 1, 1, Family.RGB, "RG24"),
  RGB565(109, Arrangement.PACKED, 2, 1, 2, Family.RGB, "RG16"),
  RGB332(110, Arrangement.PACKED, 1, 1, 1, Family.RGB, "RGB8"),
  RGB2220(111, Arrangement.PACKED, 1, 1, 1, Family.RGB, ""),
  L8(112, Arrangement.PACKED, 1, 1, 1, Family.RGB, "R8  "),
  R8(113, Arrangement.PACKED, 1, 1, 1, Family.RGB, "R8  "),
  R8G8(114, Arrangement.PACKED, 2, 1, 2, Family.RGB, "GR88"),
  A2R10G10B10(115, Arrangement.PACKED, 4, 1, 4, Family.RGB, "AR30"),
  A2B10G10R10(116, Arrangement.PACKED, 4, 1, 4, Family.RGB, "AB30"),
  P010(117, Arrangement.SEMI_PLANAR_420, 2, 2, 4, Family.YUV_10_BIT, "P010"),
  /** In constraints: accepts whatever format the others name. */
  DO_NOT_CARE(0xFFFF_FFFEL, Arrangement.NONE, 0, 1, 1, Family.NONE, "");

  /** How the samples are spread over planes. */
  public enum Arrangement {
    /** No fixed layout. */
    NONE,
    /** One plane. */
    PACKED,
    /** A luma plane, then one plane of half as many rows with both chroma samples. */
    SEMI_PLANAR_420,
    /** A luma plane, then two chroma planes of half the stride and half the rows. */
    PLANAR_420,
    /** One plane in which a chroma row follows each two luma rows. */
    ROW_INTERLEAVED_420
  }

  private enum Family {
    NONE,
    RGB,
    YUV,
    YUV_10_BIT
  }

  private final long value;
  private final Arrangement arrangement;
  private final int bytesPerPixel;
  private final int sizeDivisor;
  private final int sampleAlignmentBytes;
  private final Family family;
  private final String fourcc;

  PixelFormat(
      long value,
      Arrangement arrangement,
      int bytesPerPixel,
      int sizeDivisor,
      int sampleAlignmentBytes,
      Family family,
      String fourcc) {
    this.value = value;
    this.arrangement = arrangement;
    this.bytesPerPixel = bytesPerPixel;
    this.sizeDivisor = sizeDivisor;
    this.sampleAlignmentBytes = sampleAlignmentBytes;
    this.family = family;
    this.fourcc = fourcc;
  }

  /** Returns the protocol's number. */
  public long value() {
    return value;
  }

  /** Returns how the samples are spread over planes. */
  public Arrangement arrangement() {
    return arrangement;
  }

  /** Returns the bytes that a pixel takes in plane 0; 0 without a fixed layout. */
  public int bytesPerPixel() {
    return bytesPerPixel;
  }

  /** Returns what the coded width and height must be multiples of. */
  public int sizeDivisor() {
    return sizeDivisor;
  }

  /** Returns what strides and offsets must be multiples of. */
  public int sampleAlignmentBytes() {
    return sampleAlignmentBytes;
  }

  /** Tells whether images of this format can be in the given colour space. */
  public boolean allows(ColorSpace colorSpace) {
    return switch (colorSpace) {
      case SRGB -> family == Family.RGB;
      case REC2100, REC2100_HLG, REC2020, REC2020_FULL_RANGE -> family == Family.YUV_10_BIT;
      case REC709,
          REC709_FULL_RANGE,
          REC601_PAL,
          REC601_PAL_FULL_RANGE,
          REC601_NTSC,
          REC601_NTSC_FULL_RANGE ->
          family == Family.YUV || family == Family.YUV_10_BIT;
      case PASS_THROUGH -> family != Family.NONE;
      case INVALID, DO_NOT_CARE -> false;
    };
  }

  /** Returns the {@code DRM_FORMAT_*} code with the same bytes in memory, if Linux has one. */
  public OptionalInt drmFourcc() {
    return fourcc.isEmpty()
        ? OptionalInt.empty()
        : OptionalInt.of(
            fourcc.charAt(0)
                | fourcc.charAt(1) << 8
                | fourcc.charAt(2) << 16
                | fourcc.charAt(3) << 24);
  }
}
