package sysmem.format.linux;

import java.util.List;
import java.util.Optional;
import sysmem.api.format.FormatLayout.Planes;
import sysmem.api.image.Plane;

/** Broadcom's columns of 128 bytes, each with its luma and then its chroma. */
record Sand() implements Tiling {
  private static final long COLUMN_BYTES = 128;
  private static final int HEIGHT_SHIFT = 8;

  @Override
  public Planes layOut(long width, long height, long bytesPerRow) {
    return new Planes(
        Math.multiplyExact(Tiling.up(bytesPerRow, COLUMN_BYTES), columnRows(height)),
        List.of(
            new Plane(0, bytesPerRow),
            new Plane(COLUMN_BYTES * Tiling.up(height, 16), bytesPerRow)));
  }

  /** From NV12MT_COL128 in the Raspberry Pi kernel's hevc_d_video.c. */
  @Override
  public Optional<Planes> layOutSeparately(long height, long bytesPerRow) {
    long lumaBytes = Math.multiplyExact(Tiling.up(bytesPerRow, COLUMN_BYTES), Tiling.up(height, 8));
    return Optional.of(
        new Planes(
            Math.addExact(lumaBytes, lumaBytes / 2),
            List.of(new Plane(0, bytesPerRow), new Plane(lumaBytes, bytesPerRow))));
  }

  @Override
  public long modifierBits(long height) {
    return columnRows(height) << HEIGHT_SHIFT;
  }

  @Override
  public boolean hasMovablePlanes() {
    return false;
  }

  private static long columnRows(long height) {
    return Tiling.up(height, 16) * 3 / 2;
  }
}
