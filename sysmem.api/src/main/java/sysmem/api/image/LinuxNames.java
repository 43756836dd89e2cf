package sysmem.api.image;

import java.util.HashMap;
import java.util.Map;
import java.util.OptionalLong;

/**
 * Translates between the protocol's numbers and Linux's. Modifiers are the same but for those here.
 */
final class LinuxNames {
  private static final int VENDOR_SHIFT = 56;
  private static final long INTEL = 1;
  private static final long ARM = 8;

  /** Google's in the protocol, and Allwinner's in Linux. */
  private static final long CONTESTED_VENDOR = 9;

  private static final long LINUX_Y_TILED_CCS = INTEL << VENDOR_SHIFT | 4;
  private static final long LINUX_YF_TILED_CCS = INTEL << VENDOR_SHIFT | 5;
  private static final long LINUX_AFBC_TILED_HEADER = 0x100;
  private static final long ARM_TYPE_MASK = 0xFL << 52;
  private static final Map<Integer, PixelFormat> BY_FOURCC = new HashMap<>();

  static {
    // L8 has the bytes of R8, which comes after it and so has the name.
    for (PixelFormat format : PixelFormat.values()) {
      format.drmFourcc().ifPresent(fourcc -> BY_FOURCC.put(fourcc, format));
    }
  }

  private LinuxNames() {}

  static PixelFormat pixelFormatOf(int fourcc) {
    return BY_FOURCC.getOrDefault(fourcc, PixelFormat.INVALID);
  }

  static OptionalLong toLinux(long modifier) {
    if (modifier == FormatModifier.INTEL_I915_Y_TILED_CCS.value()) {
      return OptionalLong.of(LINUX_Y_TILED_CCS);
    }
    if (modifier == FormatModifier.INTEL_I915_YF_TILED_CCS.value()) {
      return OptionalLong.of(LINUX_YF_TILED_CCS);
    }
    return translate(modifier, FormatModifier.ARM_TILED_HEADER_BIT, LINUX_AFBC_TILED_HEADER);
  }

  static OptionalLong toProtocol(long modifier) {
    if (modifier == LINUX_Y_TILED_CCS) {
      return OptionalLong.of(FormatModifier.INTEL_I915_Y_TILED_CCS.value());
    }
    if (modifier == LINUX_YF_TILED_CCS) {
      return OptionalLong.of(FormatModifier.INTEL_I915_YF_TILED_CCS.value());
    }
    return translate(modifier, LINUX_AFBC_TILED_HEADER, FormatModifier.ARM_TILED_HEADER_BIT);
  }

  /** Moves AFBC's flag for tiled headers, and leaves out every number that means two things. */
  private static OptionalLong translate(long modifier, long tiledHeaderFrom, long tiledHeaderTo) {
    long vendor = modifier >>> VENDOR_SHIFT;
    boolean isAfbc = vendor == ARM && (modifier & ARM_TYPE_MASK) == 0;
    if (vendor == CONTESTED_VENDOR
        || modifier == FormatModifier.INVALID.value()
        || modifier == FormatModifier.DO_NOT_CARE.value()
        || modifier == LINUX_Y_TILED_CCS
        || modifier == LINUX_YF_TILED_CCS
        || (vendor == INTEL && (modifier & FormatModifier.INTEL_CCS_BIT) != 0)
        || (isAfbc && (modifier & (FormatModifier.ARM_TE_BIT | tiledHeaderTo)) != 0)) {
      return OptionalLong.empty();
    }
    return OptionalLong.of(
        isAfbc && (modifier & tiledHeaderFrom) != 0
            ? modifier ^ tiledHeaderFrom ^ tiledHeaderTo
            : modifier);
  }
}
