package sysmem.api.image;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What people's tools call the pixel formats. Each name is translated by its bytes. */
final class FormatNames {
  /** The macros of drm_fourcc.h that differ from their fourccs. */
  private static final String DRM =
      """
      C1 C2 C4 C8 D1 D2 D4 D8 RG88 RG1616=RG32 GR1616=GR32 RGB332=RGB8 BGR233=BGR8
      XRGB4444=XR12 XBGR4444=XB12 RGBX4444=RX12 BGRX4444=BX12
      ARGB4444=AR12 ABGR4444=AB12 RGBA4444=RA12 BGRA4444=BA12
      XRGB1555=XR15 XBGR1555=XB15 RGBX5551=RX15 BGRX5551=BX15
      ARGB1555=AR15 ABGR1555=AB15 RGBA5551=RA15 BGRA5551=BA15
      RGB565=RG16 BGR565=BG16 RGB888=RG24 BGR888=BG24
      XRGB8888=XR24 XBGR8888=XB24 RGBX8888=RX24 BGRX8888=BX24
      ARGB8888=AR24 ABGR8888=AB24 RGBA8888=RA24 BGRA8888=BA24
      XRGB2101010=XR30 XBGR2101010=XB30 RGBX1010102=RX30 BGRX1010102=BX30
      ARGB2101010=AR30 ABGR2101010=AB30 RGBA1010102=RA30 BGRA1010102=BA30
      XRGB16161616=XR48 XBGR16161616=XB48 ARGB16161616=AR48 ABGR16161616=AB48
      XRGB16161616F=XR4H XBGR16161616F=XB4H ARGB16161616F=AR4H ABGR16161616F=AB4H
      AXBXGXRX106106106106=AB10 AVUY8888=AVUY XYUV8888=XYUV XVUY8888=XVUY VUY888=VU24 VUY101010=VU30
      XVYU2101010=XV30 XVYU12_16161616=XV36 XVYU16161616=XV48 YUV420_8BIT=YU08 YUV420_10BIT=YU10
      XRGB8888_A8=XRA8 XBGR8888_A8=XBA8 RGBX8888_A8=RXA8 BGRX8888_A8=BXA8
      RGB888_A8=R8A8 BGR888_A8=B8A8 RGB565_A8=R5A8 BGR565_A8=B5A8
      YUV410=YUV9 YVU410=YVU9 YUV411=YU11 YVU411=YV11 YUV420=YU12 YVU420=YV12
      YUV422=YU16 YVU422=YV16 YUV444=YU24 YVU444=YV24
      """;

  /** In these tables, a question mark stands for bytes that DRM has no name for. */
  private static final String V4L2 =
      """
      AYUV=? XYUV=? Y444=? NT12=NT12_BE NV12M=NM12 NV21M=NM21 NV16M=NM16 NV61M=NM61 P012M=PM12
      YUV420M=YM12 YVU420M=YM21 YUV422M=YM16 YVU422M=YM61 YUV444M=YM24 YVU444M=YM42 NV12MT=TM12
      NV12M_8L128=NA12 NV12M_10BE_8L128=NT12_BE NV12MT_COL128=Nc12 NV12_COL128=NV12:0x0700000000000004
      """;

  /** A name that ends in "le" is also known without that. */
  private static final String FFMPEG =
      """
      yuv420p=YU12 yuvj420p=YU12 yuv422p=YU16 yuvj422p=YU16 yuv444p=YU24 yuvj444p=YU24 yuv411p=YU11 yuv410p=YUV9
      yuv420p10le=S010 nv12=NV12 nv21=NV21 nv16=NV16 nv24=NV24 nv42=NV42 nv20le=? ayuv=?
      p010le=P010 p012le=P012 p016le=P016 p210le=P210 y210le=Y210 y212le=Y212 y216le=Y216
      yuyv422=YUYV yvyu422=YVYU uyvy422=UYVY vuya=AYUV vuyx=XYUV xv30le=XV30 xv36le=XV36 xv48le=XV48
      gray=R8 gray8=R8 gray10le=R10 gray12le=R12 gray16le=R16 gray16be=R16_BE rgb8=RGB8 bgr8=BGR8
      rgb444le=XR12 bgr444le=XB12 rgb555le=XR15 bgr555le=XB15 rgb565le=RG16 bgr565le=BG16
      rgb24=BG24 bgr24=RG24 bgr0=XR24 rgb0=XB24 0bgr=RX24 0rgb=BX24 bgra=AR24 rgba=AB24 abgr=RA24 argb=BA24
      x2rgb10le=XR30 x2bgr10le=XB30 rgba64le=AB48 bgra64le=AR48 rgbaf16le=AB4H
      """;

  private static final String GSTREAMER =
      """
      I420=YU12 YV12 Y42B=YU16 Y444=YU24 Y41B=YU11 YUV9 YVU9 I420_10LE=S010 NV12 NV21 NV16 NV61 NV24
      P010_10LE=P010 P012_LE=P012 P016_LE=P016 NV12_10LE40=NV15 NV16_10LE40=NV20
      YUY2=YUYV YVYU UYVY VYUY Y210 Y212_LE=Y212 Y216_LE=Y216 Y410 Y412_LE=Y412 Y416_LE=Y416 VUYA=AYUV AYUV=AVUY
      GRAY8=R8 GRAY16_LE=R16 GRAY16_BE=R16_BE RGB15=XR15 BGR15=XB15 RGB16=RG16 BGR16=BG16 RGB=BG24 BGR=RG24
      BGRx=XR24 RGBx=XB24 xBGR=RX24 xRGB=BX24 BGRA=AR24 RGBA=AB24 ABGR=RA24 ARGB=BA24
      BGR10A2_LE=AR30 RGB10A2_LE=AB30 BGR10x2_LE=XR30 RGB10x2_LE=XB30 RGBA64_LE=AB48 BGRA64_LE=AR48
      NV12_64Z32=NV12:0x0400000000000001 NV12_32L32=NV12:0x0900000000000001
      NV12_16L32S=NV12:0x0b00000000000001 NV12_8L128=AT12 NV12_10BE_8L128=AX12_BE
      """;

  private record Meaning(String tool, String name, Optional<DrmFormat> format) {
    boolean isCalled(String text, String prefix) {
      return Stream.of(name, name.replaceFirst("(?<=\\d)le$", ""))
          .anyMatch(each -> text.equalsIgnoreCase(prefix + each));
    }

    String macroPrefix() {
      return switch (tool) {
        case "DRM" -> "DRM_FORMAT_";
        case "V4L2" -> "V4L2_PIX_FMT_";
        case "FFmpeg" -> "AV_PIX_FMT_";
        default -> "GST_VIDEO_FORMAT_";
      };
    }

    @Override
    public String toString() {
      return tool
          + "'s "
          + name
          + " is "
          + format.map(DrmFormat::toString).orElse("a format that DRM lacks");
    }
  }

  private static final List<Meaning> ALL = new ArrayList<>();

  static {
    FormatInfo.builtIn().forEach(info -> add("DRM", info.toString()));
    add("DRM", DRM);
    V4l2Format.ALL.forEach(
        format -> add("V4L2", new DrmFormat(format.fourcc(), 0) + "=" + format.listed()));
    add("V4L2", V4L2);
    add("FFmpeg", FFMPEG);
    add("GStreamer", GSTREAMER);
  }

  private FormatNames() {}

  private static void add(String tool, String table) {
    for (String entry : table.strip().split("\\s+", -1)) {
      String fourcc = entry.substring(entry.indexOf('=') + 1);
      ALL.add(
          new Meaning(
              tool,
              entry.split("=", -1)[0],
              Optional.of(fourcc).filter(known -> !known.equals("?")).map(DrmFormat::literal)));
    }
  }

  /** Returns the format of a name, or throws if it has several meanings. */
  static Optional<DrmFormat> find(String name) {
    List<Meaning> meanings =
        ALL.stream()
            .filter(each -> each.isCalled(name, "") || each.isCalled(name, each.macroPrefix()))
            .toList();
    // The Raspberry Pi's NC12 and Nc12 differ only in their case.
    boolean isOfOneTool = meanings.stream().map(Meaning::tool).distinct().count() == 1;
    for (Meaning meaning : meanings) {
      if (meaning.name.equals(name) && (isOfOneTool || meaning.tool.equals("DRM"))) {
        return meaning.format;
      }
    }
    if (meanings.stream().map(Meaning::format).distinct().count() > 1
        || meanings.stream().anyMatch(meaning -> meaning.format.isEmpty())) {
      throw new IllegalArgumentException(
          "'"
              + name
              + "' does not name one DRM format: "
              + meanings.stream().map(Meaning::toString).collect(joining("; "))
              + ". Write the DRM fourcc in upper case");
    }
    return meanings.stream().findFirst().flatMap(Meaning::format);
  }
}
