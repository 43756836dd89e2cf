package sysmem.devices.v4l2;

import java.util.Optional;
import java.util.stream.IntStream;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Size;
import sysmem.api.image.V4l2Format;

/** One of V4L2's pixel formats, with DRM's name for the same bytes. */
record RawFormat(int fourcc, DrmFormat drm, boolean hasSeparatePlanes) {
  private static final long SAND = 0x0700_0000_0000_0004L;
  private static final long SAND_HEIGHT_BITS = 0x00FF_FFFF_FFFF_FF00L;
  private static final long ALLWINNER_TILED = 0x0900_0000_0000_0001L;

  private RawFormat(V4l2Format format) {
    this(format.fourcc(), format.drm(), format.hasSeparatePlanes());
  }

  static Optional<RawFormat> of(int fourcc) {
    return V4l2Format.of(fourcc).map(RawFormat::new);
  }

  static Optional<RawFormat> of(DrmFormat drm, boolean hasSeparatePlanes) {
    boolean isSand = (drm.modifier() & ~SAND_HEIGHT_BITS) == SAND;
    return V4l2Format.of(isSand ? drm.withModifier(SAND) : drm, hasSeparatePlanes)
        .map(RawFormat::new);
  }

  /** In SAND, a driver may report the height of a column as the stride. */
  boolean hasStride() {
    return drm.modifier() != SAND;
  }

  /** Tells whether each plane is its stride times its rows, and nothing more. */
  boolean hasPlainPlanes() {
    return FormatInfo.of(drm.fourcc()).isPresent()
        && (drm.modifier() == 0 || drm.modifier() == ALLWINNER_TILED);
  }

  /** Spells any of V4L2's fourccs. */
  static String nameOf(int fourcc) {
    return new DrmFormat(fourcc, 0).toString();
  }

  FormatInfo info() {
    // Amphion's tiles hold the samples of NV12, or with the flag for big-endian those of NV15.
    return FormatInfo.of(drm.fourcc())
        .or(() -> FormatInfo.of(DrmFormat.parse(fourcc < 0 ? "NV15" : "NV12").fourcc()))
        .orElseThrow();
  }

  /** Rounds a size up to whole chroma samples. */
  Size wholeSamples(Size size) {
    long across = info().horizontalSubsampling();
    long down = info().verticalSubsampling();
    return new Size(
        Math.ceilDiv(size.width(), across) * across, Math.ceilDiv(size.height(), down) * down);
  }

  boolean isSampledLike(RawFormat other) {
    return info().isYuv() == other.info().isYuv()
        && info().horizontalSubsampling() == other.info().horizontalSubsampling()
        && info().verticalSubsampling() == other.info().verticalSubsampling();
  }

  /** Returns the bytes of one plane, as V4L2 derives them from the first stride. */
  long planeBytes(int plane, long firstBytesPerRow, long height) {
    return info().bytesPerRow(plane, firstBytesPerRow) * info().rows(plane, height);
  }

  /** Returns the bytes of the planes before one, which V4L2 puts back to back. */
  long bytesBefore(int plane, long firstBytesPerRow, long height) {
    return IntStream.range(0, plane)
        .mapToLong(earlier -> planeBytes(earlier, firstBytesPerRow, height))
        .sum();
  }
}
