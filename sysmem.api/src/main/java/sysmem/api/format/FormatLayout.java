package sysmem.api.format;

import java.util.List;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.image.Format;
import sysmem.api.image.Plane;

/**
 * The geometry of some formats. Register one as a service to add a modifier for the protocol's
 * pixel formats, or see {@link DrmLayout}; a format that no layout supports cannot be negotiated.
 * The protocol's own layouts are asked first, and then services by ranking.
 *
 * <p>Methods must be pure and quick. They are called on any thread, and for as long as buffers of
 * the format live.
 */
@ConsumerType
public interface FormatLayout {
  /**
   * The planes of one image.
   *
   * @param sizeBytes the bytes that they take in all
   * @param planes at least one, each starting within that size
   */
  record Planes(long sizeBytes, List<Plane> planes) {
    /** Checks the planes against the size. */
    public Planes {
      planes = List.copyOf(planes);
      boolean within = !planes.isEmpty();
      for (Plane plane : planes) {
        within &= plane.byteOffset() >= 0 && plane.byteOffset() < sizeBytes;
      }
      if (!within) {
        throw new IllegalArgumentException(
            "the planes " + planes + " do not lie within " + sizeBytes + " bytes");
      }
    }
  }

  /**
   * Tells whether this layout knows the format. The other methods are called only for formats that
   * it does.
   */
  boolean supports(Format format);

  /**
   * Places the planes of an image whose positive size and stride already meet every divisor.
   *
   * @throws ArithmeticException if the size overflows, which rules the format out
   */
  Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow);

  /** Returns what the stride must be a multiple of, such as the width of a tile. */
  default long bytesPerRowDivisor(Format format) {
    return 1;
  }

  /**
   * Tells whether the format works in secure memory. One whose metadata the CPU must write does
   * not.
   */
  default boolean allowsSecureMemory(Format format) {
    return true;
  }
}
