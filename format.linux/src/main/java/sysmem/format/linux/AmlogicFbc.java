package sysmem.format.linux;

import java.util.List;
import sysmem.api.format.FormatLayout.Planes;
import sysmem.api.image.Plane;

/**
 * A body of superblocks of 64 by 32 pixels, and then a header. The display's driver finds the
 * header from the pitch, which it reads as the width in pixels.
 */
record AmlogicFbc(long superblockBytes) implements Tiling {
  @Override
  public Planes layOut(long width, long height, long bytesPerRow) {
    long bodyBytes =
        Math.multiplyExact(superblockBytes * Math.ceilDiv(width, 64), Math.ceilDiv(height, 32));
    long headerBytes = 32 * Math.ceilDiv(width, 128) * Math.ceilDiv(height, 64);
    return new Planes(
        Tiling.up(Math.addExact(bodyBytes, headerBytes), 65_536), List.of(new Plane(0, width)));
  }

  @Override
  public boolean isCompressed() {
    return true;
  }
}
