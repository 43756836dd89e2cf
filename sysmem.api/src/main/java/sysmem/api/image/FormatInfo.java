package sysmem.api.image;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The geometry of a pixel format, described as the kernel's {@code drm_format_info} does.
 * Immutable. A vendor adds one through {@link sysmem.api.format.DrmLayout}.
 *
 * @since 1.1
 */
public final class FormatInfo {
  /**
   * So many bytes of a plane hold a block of so many of its samples.
   *
   * @param bytes the size of a block
   * @param width its samples across
   * @param height its samples down
   */
  public record PlaneBlock(int bytes, int width, int height) {
    /** Checks that each number is from 1 to 256. */
    public PlaneBlock {
      requireSmall(bytes, width, height);
    }
  }

  private static final int MAX_PLANES = 4;
  private static final int MAX_NUMBER = 256;

  private final int fourcc;
  private final boolean yuv;
  private final int bitsPerSample;
  private final int horizontalSubsampling;
  private final int verticalSubsampling;
  private final List<PlaneBlock> planes;
  private final int compressedBitsPerPixel;

  private FormatInfo(Builder builder) {
    fourcc = builder.fourcc;
    yuv = builder.yuv;
    bitsPerSample = builder.bitsPerSample;
    horizontalSubsampling = builder.horizontalSubsampling;
    verticalSubsampling = builder.verticalSubsampling;
    planes = List.copyOf(builder.planes);
    compressedBitsPerPixel = builder.compressedBitsPerPixel;
    if (planes.size() > MAX_PLANES || planes.isEmpty() == (compressedBitsPerPixel == 0)) {
      throw new IllegalArgumentException(
          this + " needs from 1 to " + MAX_PLANES + " planes, or none and onlyCompressed");
    }
  }

  /** Starts an RGB format, such as {@code XR24}, whose colours have at most so many bits each. */
  public static Builder rgb(String fourcc, int bitsPerSample) {
    return new Builder(fourcc, false, bitsPerSample);
  }

  /** Starts a YUV format whose samples have so many bits that count. */
  public static Builder yuv(String fourcc, int bitsPerSample) {
    return new Builder(fourcc, true, bitsPerSample);
  }

  /** Returns the geometry of one of the formats that every board knows. */
  public static Optional<FormatInfo> of(int fourcc) {
    return Optional.ofNullable(FormatTable.BY_FOURCC.get(fourcc));
  }

  /**
   * Returns those formats: every RGB and YUV one of Linux 6.12, and {@code GR88} and {@code S010}.
   */
  public static List<FormatInfo> builtIn() {
    return List.copyOf(FormatTable.BY_FOURCC.values());
  }

  /** Returns the {@linkplain DrmFormat#fourcc code}. */
  public int fourcc() {
    return fourcc;
  }

  /** Tells whether the samples are luma and chroma. */
  public boolean isYuv() {
    return yuv;
  }

  /** Returns how many bits of a sample count. */
  public int bitsPerSample() {
    return bitsPerSample;
  }

  /** Returns how many pixels across share their chroma. */
  public int horizontalSubsampling() {
    return horizontalSubsampling;
  }

  /** Returns how many pixels down share their chroma. */
  public int verticalSubsampling() {
    return verticalSubsampling;
  }

  /** Returns the block of each plane; none for a format that exists only compressed. */
  public List<PlaneBlock> planes() {
    return planes;
  }

  /** Returns the bytes that so many pixels of a row take in the first plane, rounded up. */
  public long bytesForWidth(long pixels) {
    return Math.ceilDiv(pixels * unit().bytes(), unit().width() * unit().height());
  }

  /** Returns how many pixels fit in a row of the first plane. */
  public long widthForBytes(long bytesPerRow) {
    return bytesPerRow * unit().width() * unit().height() / unit().bytes();
  }

  /** Returns a plane's stride: that of the first, scaled as their rows are. */
  public long bytesPerRow(int plane, long firstBytesPerRow) {
    if (plane == 0) {
      return firstBytesPerRow;
    }
    PlaneBlock block = planes.get(plane);
    return Math.ceilDiv(
        firstBytesPerRow * block.bytes() * unit().width() * unit().height(),
        (long) unit().bytes() * block.width() * block.height() * horizontalSubsampling);
  }

  /** Returns how many rows a plane of an image has. */
  public long rows(int plane, long codedHeight) {
    return plane == 0 ? codedHeight : Math.ceilDiv(codedHeight, verticalSubsampling);
  }

  /**
   * Tells whether a Linux entry may use a colour space with this format. Any YUV may be BT.2020,
   * and with 10 bits or more, YUV and RGB may be BT.2100 too.
   */
  public boolean allows(ColorSpace colorSpace) {
    boolean deep = bitsPerSample >= 10;
    return switch (colorSpace) {
      case SRGB -> !yuv;
      case REC2100, REC2100_HLG -> deep;
      case REC2020, REC2020_FULL_RANGE -> yuv || deep;
      case REC709,
          REC709_FULL_RANGE,
          REC601_PAL,
          REC601_PAL_FULL_RANGE,
          REC601_NTSC,
          REC601_NTSC_FULL_RANGE ->
          yuv;
      case PASS_THROUGH -> true;
      case INVALID, DO_NOT_CARE -> false;
    };
  }

  /** The first plane's block; or for a compressed format, what eight pixels would take unpacked. */
  private PlaneBlock unit() {
    return planes.isEmpty()
        ? new PlaneBlock(compressedBitsPerPixel, Byte.SIZE, 1)
        : planes.getFirst();
  }

  private static void requireSmall(int... numbers) {
    for (int number : numbers) {
      if (number < 1 || number > MAX_NUMBER) {
        throw new IllegalArgumentException(number + " is not from 1 to " + MAX_NUMBER);
      }
    }
  }

  @Override
  public String toString() {
    return new DrmFormat(fourcc, 0).toString();
  }

  /**
   * Collects a geometry. Numbers are from 1 to 256, or it throws {@link IllegalArgumentException}.
   */
  public static final class Builder {
    private final int fourcc;
    private final boolean yuv;
    private final int bitsPerSample;
    private final List<PlaneBlock> planes = new ArrayList<>();
    private int horizontalSubsampling = 1;
    private int verticalSubsampling = 1;
    private int compressedBitsPerPixel;

    private Builder(String fourcc, boolean yuv, int bitsPerSample) {
      requireSmall(bitsPerSample);
      this.fourcc = DrmFormat.literal(fourcc).fourcc();
      this.yuv = yuv;
      this.bitsPerSample = bitsPerSample;
    }

    /** Sets how many pixels across and down share their chroma. */
    public Builder subsampling(int horizontal, int vertical) {
      requireSmall(horizontal, vertical);
      horizontalSubsampling = horizontal;
      verticalSubsampling = vertical;
      return this;
    }

    /** Adds a plane in which so many bytes hold a block of samples. */
    public Builder plane(int bytes, int blockWidth, int blockHeight) {
      planes.add(new PlaneBlock(bytes, blockWidth, blockHeight));
      return this;
    }

    /** Says, in place of any planes, that the format has no linear form. */
    public Builder onlyCompressed(int bitsPerPixel) {
      requireSmall(bitsPerPixel);
      compressedBitsPerPixel = bitsPerPixel;
      return this;
    }

    /** Returns the geometry. */
    public FormatInfo build() {
      return new FormatInfo(this);
    }
  }
}
