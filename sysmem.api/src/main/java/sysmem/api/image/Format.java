package sysmem.api.image;

import static java.util.Objects.requireNonNull;

/**
 * A pixel format with a modifier: everything that decides an image's layout, apart from its size.
 */
public record Format(PixelFormat pixelFormat, FormatModifier modifier) {
  /** Checks that neither half is null. */
  public Format {
    requireNonNull(pixelFormat);
    requireNonNull(modifier);
  }

  /** Returns, for example, {@code NV12} if linear and {@code NV12/INTEL_I915_Y_TILED} if not. */
  @Override
  public String toString() {
    return modifier.equals(FormatModifier.LINEAR)
        ? pixelFormat.name()
        : pixelFormat + "/" + modifier;
  }
}
