package sysmem.format.linux;

import java.util.ArrayList;
import java.util.List;
import sysmem.api.format.FormatLayout.Planes;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Plane;

/**
 * Planes of whole tiles, back to back.
 *
 * @param info the pixel format
 * @param tiles the tile of each plane
 * @param planeAlignmentBytes what the size of each plane is a multiple of
 */
record Tiles(FormatInfo info, List<Tile> tiles, long planeAlignmentBytes) implements Tiling {
  record Tile(long widthBytes, long rows) {}

  /** Gives every plane the same tile. */
  static Tiles of(FormatInfo info, long widthBytes, long rows) {
    return new Tiles(info, info.planes().stream().map(_ -> new Tile(widthBytes, rows)).toList(), 1);
  }

  @Override
  public long bytesPerRowDivisor() {
    long divisor = tiles.getFirst().widthBytes;
    for (int plane = 1; plane < tiles.size(); plane++) {
      while (info.bytesPerRow(plane, divisor) % tiles.get(plane).widthBytes != 0) {
        divisor *= 2;
      }
    }
    return divisor;
  }

  long rows(int plane, long height) {
    return Tiling.up(info.rows(plane, height), tiles.get(plane).rows);
  }

  @Override
  public Planes layOut(long width, long height, long bytesPerRow) {
    var planes = new ArrayList<Plane>();
    long endBytes = 0;
    for (int plane = 0; plane < tiles.size(); plane++) {
      long pitch = info.bytesPerRow(plane, bytesPerRow);
      planes.add(new Plane(endBytes, pitch));
      endBytes =
          Math.addExact(
              endBytes,
              Tiling.up(Math.multiplyExact(pitch, rows(plane, height)), planeAlignmentBytes));
    }
    return new Planes(endBytes, planes);
  }
}
