package sysmem.api.image;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringTokenizer;

/** The one table of plane geometry. */
final class FormatTable {
  /**
   * The kind, the bits of a sample, the subsampling, the planes, and the formats that are so. A
   * plane is its bytes for a sample, or for a block of them. A format that exists only compressed
   * has its bits for a pixel instead.
   */
  private static final String ROWS =
      """
      rgb   1  1x1  1/8x1        R1
      rgb   2  1x1  1/4x1        R2
      rgb   4  1x1  1/2x1        R4
      rgb   8  1x1  1            R8
      rgb  10  1x1  2            R10
      rgb  12  1x1  2            R12
      rgb  16  1x1  2            R16 R16_BE
      rgb   8  1x1  2            GR88
      rgb   3  1x1  1            RGB8 BGR8
      rgb   4  1x1  2            XR12 XB12 RX12 BX12 AR12 AB12 RA12 BA12
      rgb   5  1x1  2            XR15 XB15 RX15 BX15 AR15 AB15 RA15 BA15
      rgb   6  1x1  2            RG16 BG16
      rgb   8  1x1  3            RG24 BG24
      rgb   8  1x1  4            XR24 XB24 RX24 BX24 AR24 AB24 RA24 BA24
      rgb  10  1x1  4            XR30 XB30 RX30 BX30 AR30 AB30 RA30 BA30
      rgb  10  1x1  8            AB10
      rgb  16  1x1  8            XR4H XB4H AR4H AB4H XR48 XB48 AR48 AB48
      rgb   6  1x1  2,1          R5A8 B5A8
      rgb   8  1x1  3,1          R8A8 B8A8
      rgb   8  1x1  4,1          XRA8 XBA8 RXA8 BXA8
      yuv   8  4x4  1,1,1        YUV9 YVU9
      yuv   8  4x1  1,1,1        YU11 YV11
      yuv   8  2x2  1,1,1        YU12 YV12
      yuv   8  2x1  1,1,1        YU16 YV16
      yuv   8  1x1  1,1,1        YU24 YV24
      yuv  10  2x2  2,2,2        S010
      yuv  10  1x1  2,2,2        Q410 Q401
      yuv   8  2x2  1,2          NV12 NV21
      yuv   8  2x1  1,2          NV16 NV61
      yuv   8  1x1  1,2          NV24 NV42
      yuv  10  2x2  2,4          P010
      yuv  12  2x2  2,4          P012
      yuv  16  2x2  2,4          P016
      yuv  10  2x1  2,4          P210
      yuv  10  2x2  5/4x1,5/2x1  NV15
      yuv  10  2x1  5/4x1,5/2x1  NV20
      yuv  10  1x1  5/4x1,5/2x1  NV30
      yuv  10  2x2  4/3x1,8/3x1  P030
      yuv   8  2x1  2            YUYV YVYU UYVY VYUY
      yuv  10  2x1  4            Y210
      yuv  12  2x1  4            Y212
      yuv  16  2x1  4            Y216
      yuv   8  1x1  3            VU24
      yuv   8  1x1  4            XYUV AYUV
      yuv  10  1x1  4            Y410 XV30
      yuv  12  1x1  8            Y412 XV36
      yuv  16  1x1  8            Y416 XV48
      yuv   8  2x2  8/2x2        Y0L0 X0L0
      yuv  10  2x2  8/2x2        Y0L2 X0L2
      yuv   8  2x2  12bits       YU08
      yuv  10  2x2  15bits       YU10
      yuv  10  1x1  30bits       VU30
      """;

  static final Map<Integer, FormatInfo> BY_FOURCC = new LinkedHashMap<>();

  static {
    for (String row : ROWS.split("\n", -1)) {
      List<String> cells = split(row, " ");
      for (String fourcc : cells.subList(Math.min(4, cells.size()), cells.size())) {
        FormatInfo info = read(fourcc, cells);
        BY_FOURCC.put(info.fourcc(), info);
      }
    }
  }

  private FormatTable() {}

  private static FormatInfo read(String fourcc, List<String> cells) {
    int bits = Integer.parseInt(cells.get(1));
    FormatInfo.Builder info =
        cells.getFirst().equals("yuv")
            ? FormatInfo.yuv(fourcc, bits)
            : FormatInfo.rgb(fourcc, bits);
    List<String> subsampling = split(cells.get(2), "x");
    info.subsampling(Integer.parseInt(subsampling.get(0)), Integer.parseInt(subsampling.get(1)));
    if (cells.get(3).endsWith("bits")) {
      return info.onlyCompressed(Integer.parseInt(cells.get(3).replace("bits", ""))).build();
    }
    for (String plane : split(cells.get(3), ",")) {
      List<String> block = split(plane + "/1x1", "/x");
      info.plane(
          Integer.parseInt(block.get(0)),
          Integer.parseInt(block.get(1)),
          Integer.parseInt(block.get(2)));
    }
    return info.build();
  }

  private static List<String> split(String text, String separators) {
    var parts = new ArrayList<String>();
    for (var words = new StringTokenizer(text, separators); words.hasMoreTokens(); ) {
      parts.add(words.nextToken());
    }
    return parts;
  }
}
