package sysmem.format.linux;

import java.util.Optional;
import sysmem.api.format.FormatLayout.Planes;
import sysmem.api.image.FormatInfo;

/** Where one format with one modifier has its planes. */
interface Tiling {
  Planes layOut(long width, long height, long bytesPerRow);

  default Optional<Planes> layOutSeparately(long height, long bytesPerRow) {
    return Optional.empty();
  }

  default long bytesPerRowDivisor() {
    return 1;
  }

  /** Returns the bits that an image of some height adds to the modifier. */
  default long modifierBits(long height) {
    return 0;
  }

  default boolean isCompressed() {
    return false;
  }

  default boolean hasMovablePlanes() {
    return true;
  }

  static long up(long value, long divisor) {
    return Math.multiplyExact(Math.ceilDiv(value, divisor), divisor);
  }

  /** Tells whether a pixel format is among some fourccs, which have spaces between them. */
  static boolean isAmong(FormatInfo info, String fourccs) {
    return (" " + fourccs + " ").contains(" " + info + " ");
  }
}
