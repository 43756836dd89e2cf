package sysmem.format.linux;

import java.util.ArrayList;
import java.util.Optional;
import sysmem.api.format.FormatLayout.Planes;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Plane;

/**
 * From i915's display/intel_fb.c, with the pixel formats of skl_universal_plane.c, in Linux 6.12.
 */
final class IntelTiles {
  private static final String RENDERED = "XR24 XB24 AR24 AB24";
  private static final String MEDIA = RENDERED + " YUYV YVYU UYVY VYUY XYUV NV12 P010 P012 P016";
  private static final String ALL =
      MEDIA + " RG16 XR30 XB30 AR30 AB30 XV30 XR4H XB4H AR4H AB4H Y210 Y212 Y216 XV36 XV48";

  private IntelTiles() {}

  /**
   * Codes 6 to 8 are Gen12's render, media and clear colour compression, and 13 to 15 are Meteor
   * Lake's.
   */
  static Optional<Tiling> of(FormatInfo info, long code) {
    boolean isMedia = code == 7 || code == 14;
    boolean hasClearColor = code == 8 || code == 15;
    if (code == 6 || code == 13 || isMedia || hasClearColor) {
      return Optional.<Tiling>of(
              new WithCcs(Tiles.of(info, WithCcs.GROUP_BYTES, WithCcs.TILE_ROWS), hasClearColor))
          .filter(_ -> Tiling.isAmong(info, isMedia ? MEDIA : RENDERED));
    }
    return Optional.<Tiling>of(code == 1 ? Tiles.of(info, 512, 8) : Tiles.of(info, 128, 32))
        .filter(_ -> (code == 1 || code == 2 || code == 9) && Tiling.isAmong(info, ALL));
  }

  /** After the planes, each has a linear control surface, with 64 bytes for four tiles in a row. */
  private record WithCcs(Tiles main, boolean hasClearColor) implements Tiling {
    static final long GROUP_BYTES = 512;
    static final long TILE_ROWS = 32;
    private static final long LINE_BYTES = 64;
    private static final long PAGE_BYTES = 4096;

    @Override
    public Planes layOut(long width, long height, long bytesPerRow) {
      Planes pixels = main.layOut(width, height, bytesPerRow);
      var planes = new ArrayList<>(pixels.planes());
      long endBytes = pixels.sizeBytes();
      for (int plane = 0; plane < pixels.planes().size(); plane++) {
        long pitch = Math.ceilDiv(planes.get(plane).bytesPerRow(), GROUP_BYTES) * LINE_BYTES;
        planes.add(new Plane(endBytes, pitch));
        endBytes =
            Math.addExact(
                endBytes, Tiling.up(pitch * (main.rows(plane, height) / TILE_ROWS), PAGE_BYTES));
      }
      if (hasClearColor) {
        planes.add(new Plane(endBytes, LINE_BYTES));
        endBytes = Math.addExact(endBytes, PAGE_BYTES);
      }
      return new Planes(endBytes, planes);
    }

    @Override
    public long bytesPerRowDivisor() {
      return GROUP_BYTES;
    }

    @Override
    public boolean hasMovablePlanes() {
      return false;
    }
  }
}
