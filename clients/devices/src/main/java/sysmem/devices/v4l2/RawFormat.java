package sysmem.devices.v4l2;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Size;

/** One of V4L2's pixel formats, with DRM's name for the same bytes. */
record RawFormat(int fourcc, DrmFormat drm, boolean hasSeparatePlanes) {
  /** Only these are known to mean the same in both. */
  private static final String ALIKE =
      "NV12 NV21 NV16 NV61 NV24 NV42 NV15 NV20 P010 P012 YU12 YV12 YUV9 YVU9 YUYV YVYU UYVY VYUY"
          + " Y210 Y212 Y216 XR24 AR24 XB24 AB24 RX24 RA24 BX24 BA24 AR30 XR15 AR15 XR12 AR12";

  private static final String RENAMED =
      "422P=YU16 411P=YU11 GREY=R8 RGB1=RGB8 RGBP=RG16 RGB3=BG24 BGR3=RG24"
          + " ST12=NV12:0x0900000000000001";
  private static final String SEPARATE =
      "NM12=NV12 NM21=NV21 NM16=NV16 NM61=NV61 PM12=P012 YM12=YU12 YM21=YV12 YM16=YU16 YM61=YV16"
          + " YM24=YU24 YM42=YV24";
  private static final List<RawFormat> ALL =
      Stream.concat(read(ALIKE + " " + RENAMED, false), read(SEPARATE, true)).toList();

  static Optional<RawFormat> of(int fourcc) {
    return ALL.stream().filter(format -> format.fourcc == fourcc).findFirst();
  }

  static Optional<RawFormat> of(DrmFormat drm, boolean hasSeparatePlanes) {
    return ALL.stream()
        .filter(format -> format.drm.equals(drm) && format.hasSeparatePlanes == hasSeparatePlanes)
        .findFirst();
  }

  /** Spells any of V4L2's fourccs. */
  static String nameOf(int fourcc) {
    return new DrmFormat(fourcc, 0).toString();
  }

  FormatInfo info() {
    return FormatInfo.of(drm.fourcc()).orElseThrow();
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

  private static Stream<RawFormat> read(String table, boolean hasSeparatePlanes) {
    return Stream.of(table.split(" "))
        .map(
            entry ->
                new RawFormat(
                    DrmFormat.parse(entry.substring(0, 4)).fourcc(),
                    DrmFormat.parse(entry.substring(entry.indexOf('=') + 1)),
                    hasSeparatePlanes));
  }
}
