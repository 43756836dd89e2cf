package sysmem.api.image;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * One of V4L2's pixel formats, with DRM's name for the same bytes.
 *
 * @param fourcc V4L2's code
 * @param drm the same bytes. Where DRM has no name for them, this has V4L2's fourcc
 * @param hasSeparatePlanes whether each plane has a buffer of its own, as in {@code NV12M}
 * @since 1.2
 */
public record V4l2Format(int fourcc, DrmFormat drm, boolean hasSeparatePlanes) {
  /** Only these are known to mean the same in both. V4L2's AYUV and RG16, say, do not. */
  private static final String TOGETHER =
      """
      NV12 NV21 NV16 NV61 NV24 NV42 NV15 NV20 P010 P012 YU12 YV12 YUV9 YVU9 YUYV YVYU UYVY VYUY
      Y210 Y212 Y216 XR24 AR24 XB24 AB24 RX24 RA24 BX24 BA24 AR30 RX30 RA30
      XR15 AR15 XB15 AB15 RX15 RA15 BX15 BA15 XR12 AR12 XB12 AB12 RX12 RA12 BX12
      422P=YU16 411P=YU11 GREY=R8 Y10=R10 Y12=R12 Y16=R16 Y16_BE=R16_BE VUYA=AYUV VUYX=XYUV
      RGB1=RGB8 RGBP=RG16 RGB3=BG24 BGR3=RG24 GA12=BA12 RGBO=XR15 R444=XR12 BGR4=XR24 RGB4=BX24
      ST12=NV12:0x0900000000000001 Q08C=NV12:0x0500000000000001
      NC12=NV12:0x0700000000000004 NC30=P030:0x0700000000000004 AT12 AX12_BE
      """;

  private static final String SEPARATE =
      """
      NM12=NV12 NM21=NV21 NM16=NV16 NM61=NV61 PM12=P012
      YM12=YU12 YM21=YV12 YM16=YU16 YM61=YV16 YM24=YU24 YM42=YV24
      TM12=NV12:0x0400000000000001 VM12=NV12:0x0400000000000002 MM21=NV12:0x0b00000000000001
      Nc12=NV12:0x0700000000000004 Nc30=P030:0x0700000000000004 NA12 NT12_BE
      """;

  static final List<V4l2Format> ALL =
      Stream.concat(read(TOGETHER, false), read(SEPARATE, true)).toList();

  /** Returns the format that has one of V4L2's fourccs, if its bytes are known. */
  public static Optional<V4l2Format> of(int fourcc) {
    return ALL.stream().filter(format -> format.fourcc == fourcc).findFirst();
  }

  /** Returns V4L2's format for some bytes, if it has one. */
  public static Optional<V4l2Format> of(DrmFormat drm, boolean hasSeparatePlanes) {
    return ALL.stream()
        .filter(format -> format.drm.equals(drm) && format.hasSeparatePlanes == hasSeparatePlanes)
        .findFirst();
  }

  /** Returns what to list in an entry. With separate planes, only V4L2's fourcc says it all. */
  public DrmFormat listed() {
    return hasSeparatePlanes ? new DrmFormat(fourcc, 0) : drm;
  }

  private static Stream<V4l2Format> read(String table, boolean hasSeparatePlanes) {
    return Stream.of(table.strip().split("\\s+"))
        .map(pair -> pair.split("=", -1))
        .map(
            pair ->
                new V4l2Format(
                    DrmFormat.literal(pair[0]).fourcc(),
                    DrmFormat.literal(pair[pair.length - 1]),
                    hasSeparatePlanes));
  }
}
