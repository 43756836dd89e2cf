package sysmem.api.format;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;

/**
 * Formats in Linux's terms. Register one as a service to add modifiers, pixel formats, or both.
 * After the {@link FormatLayout}s, these are asked by ranking, and then the built-in linear and
 * AFBC layouts, which serve a vendor's pixel formats too.
 *
 * <p>Methods must be pure and quick. They are called on any thread, and for as long as buffers of
 * the format live. The allocator adds tails, and unless {@link #hasMovablePlanes} says no, it pads
 * and separates the planes as participants ask.
 *
 * @since 1.1
 */
@ConsumerType
public interface DrmLayout {
  /**
   * Returns the pixel formats that this adds. It is read once. A built-in fourcc cannot be
   * redefined.
   */
  default List<FormatInfo> pixelFormats() {
    return List.of();
  }

  /**
   * Returns this layout's modifiers by name, such as {@code BROADCOM_SAND128}. It is read once.
   * Scenario files can use the names, and the board's list of formats is made from them.
   */
  default Map<String, Long> modifiers() {
    return Map.of();
  }

  /**
   * Tells whether this layout knows the format. The methods below are called only for those that it
   * does.
   */
  boolean supports(DrmFormat format);

  /**
   * Places the planes, with the offsets and pitches that the kernel takes, of an image whose
   * positive size and stride already meet every divisor.
   *
   * @throws ArithmeticException if the size overflows, which rules the format out
   */
  FormatLayout.Planes layOut(DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow);

  /**
   * Places the planes back to back for when each gets memory of its own, if they then differ from
   * those of {@link #layOut}. Such an image keeps the modifier that was listed.
   *
   * @since 1.2
   */
  default Optional<FormatLayout.Planes> layOutSeparately(
      DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
    return Optional.empty();
  }

  /** Returns what the stride must be a multiple of, such as the width of a tile. */
  default long bytesPerRowDivisor(DrmFormat format) {
    return 1;
  }

  /** Returns the modifier of one image, for a layout that keeps a dimension in it. */
  default long modifierFor(DrmFormat format, long codedWidth, long codedHeight) {
    return format.modifier();
  }

  /**
   * Tells whether the format is compressed, so that macroblocks are counted by width and not by
   * stride.
   */
  default boolean isCompressed(DrmFormat format) {
    return false;
  }

  /**
   * Tells whether each plane is rows of its pitch in a stretch of its own, which can be moved and
   * padded.
   */
  default boolean hasMovablePlanes(DrmFormat format) {
    return true;
  }

  /** Tells whether the format works in secure memory. */
  default boolean allowsSecureMemory(DrmFormat format) {
    return true;
  }
}
