package sysmem.format.linux;

import java.util.ArrayList;
import java.util.Optional;
import sysmem.api.format.FormatLayout.Planes;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Plane;

/**
 * Qualcomm's compression, from venus/helpers.c and dpu_formats.c in Linux 6.12. Each plane starts
 * with its metadata, a byte for each block of pixels.
 */
record Ubwc(Tiles pixels, long blockWidth, long blockRows) implements Tiling {
  private static final long PAGE_BYTES = 4096;

  static Optional<Tiling> of(FormatInfo info) {
    return Optional.ofNullable(
        switch (info.toString()) {
          case "NV12" -> new Ubwc(Tiles.of(info, 128, 32), 32, 8);
          case "P010" -> new Ubwc(Tiles.of(info, 256, 16), 32, 4);
          case "XR24", "XB24", "AR24", "AB24", "XR30", "XB30", "AR30", "AB30", "BG16" ->
              new Ubwc(Tiles.of(info, 256, 16), 16, 4);
          default -> null;
        });
  }

  @Override
  public Planes layOut(long width, long height, long bytesPerRow) {
    var planes = new ArrayList<Plane>();
    long endBytes = 0;
    for (int plane = 0; plane < pixels.tiles().size(); plane++) {
      long metadataBytes =
          Tiling.up(Math.ceilDiv(width, blockWidth), 64)
              * Tiling.up(Math.ceilDiv(pixels.info().rows(plane, height), blockRows), 16);
      planes.add(new Plane(endBytes, bytesPerRow));
      endBytes =
          Math.addExact(
              endBytes + Tiling.up(metadataBytes, PAGE_BYTES),
              Tiling.up(Math.multiplyExact(bytesPerRow, pixels.rows(plane, height)), PAGE_BYTES));
    }
    return new Planes(endBytes, planes);
  }

  @Override
  public long bytesPerRowDivisor() {
    return pixels.bytesPerRowDivisor();
  }

  @Override
  public boolean isCompressed() {
    return true;
  }

  @Override
  public boolean hasMovablePlanes() {
    return false;
  }
}
