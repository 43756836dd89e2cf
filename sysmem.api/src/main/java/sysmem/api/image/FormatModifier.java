package sysmem.api.image;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A tiling or compression of a pixel format. The set is open: the top 8 bits name a vendor, who
 * defines the rest.
 *
 * <p>The numbers are the sysmem protocol's. They are not all the same as Linux's {@code
 * DRM_FORMAT_MOD_*}; {@link DrmFormat} translates.
 *
 * @param value the protocol's number, unsigned
 */
public record FormatModifier(long value) {
  /** An AFBC flag: the lossless colour transform. */
  public static final long ARM_YUV_BIT = 0x10;

  /** An AFBC flag: split blocks. */
  public static final long ARM_SPLIT_BLOCK_BIT = 0x20;

  /** An AFBC flag: each block has a fixed place. */
  public static final long ARM_SPARSE_BIT = 0x40;

  /** An AFBC flag: buffer content hints. */
  public static final long ARM_BCH_BIT = 0x800;

  /** An Arm flag: a transaction-elimination plane follows the image. */
  public static final long ARM_TE_BIT = 0x1000;

  /** An AFBC flag: headers are tiled in groups of 8 by 8 blocks. */
  public static final long ARM_TILED_HEADER_BIT = 0x2000;

  /** An Intel flag: a colour control surface follows the image. */
  public static final long INTEL_CCS_BIT = 0x100_0000;

  private static final long INTEL = 1L << 56;
  private static final long ARM = 8L << 56;
  private static final long GOOGLE = 9L << 56;
  private static final Map<String, FormatModifier> NAMED = new LinkedHashMap<>();

  /** Plain rows of pixels. */
  public static final FormatModifier LINEAR = define("LINEAR", 0);

  /** In constraints: accepts whatever modifier the others name. */
  public static final FormatModifier DO_NOT_CARE = define("DO_NOT_CARE", 0x00FF_FFFF_FFFF_FFFEL);

  public static final FormatModifier INVALID = define("INVALID", 0x00FF_FFFF_FFFF_FFFFL);
  public static final FormatModifier INTEL_I915_X_TILED = define("INTEL_I915_X_TILED", INTEL | 1);
  public static final FormatModifier INTEL_I915_Y_TILED = define("INTEL_I915_Y_TILED", INTEL | 2);
  public static final FormatModifier INTEL_I915_YF_TILED = define("INTEL_I915_YF_TILED", INTEL | 3);
  public static final FormatModifier INTEL_I915_Y_TILED_CCS =
      define("INTEL_I915_Y_TILED_CCS", INTEL | 2 | INTEL_CCS_BIT);
  public static final FormatModifier INTEL_I915_YF_TILED_CCS =
      define("INTEL_I915_YF_TILED_CCS", INTEL | 3 | INTEL_CCS_BIT);
  public static final FormatModifier ARM_LINEAR_TE = define("ARM_LINEAR_TE", ARM | ARM_TE_BIT);
  public static final FormatModifier ARM_AFBC_16X16 = define("ARM_AFBC_16X16", ARM | 1);
  public static final FormatModifier ARM_AFBC_32X8 = define("ARM_AFBC_32X8", ARM | 2);
  public static final FormatModifier ARM_AFBC_16X16_TE =
      define("ARM_AFBC_16X16_TE", ARM | 1 | ARM_TE_BIT);
  public static final FormatModifier ARM_AFBC_32X8_TE =
      define("ARM_AFBC_32X8_TE", ARM | 2 | ARM_TE_BIT);
  public static final FormatModifier ARM_AFBC_16X16_YUV_TILED_HEADER =
      define("ARM_AFBC_16X16_YUV_TILED_HEADER", ARM | 1 | ARM_YUV_BIT | ARM_TILED_HEADER_BIT);
  public static final FormatModifier ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV =
      define(
          "ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV",
          ARM | 1 | ARM_SPLIT_BLOCK_BIT | ARM_SPARSE_BIT | ARM_YUV_BIT);
  public static final FormatModifier ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV_TE =
      define(
          "ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV_TE",
          ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV.value | ARM_TE_BIT);
  public static final FormatModifier ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV_TILED_HEADER =
      define(
          "ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV_TILED_HEADER",
          ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV.value | ARM_TILED_HEADER_BIT);
  public static final FormatModifier ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV_TE_TILED_HEADER =
      define(
          "ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV_TE_TILED_HEADER",
          ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV_TE.value | ARM_TILED_HEADER_BIT);
  public static final FormatModifier GOOGLE_GOLDFISH_OPTIMAL =
      define("GOOGLE_GOLDFISH_OPTIMAL", GOOGLE | 1);

  static {
    // The rest of the protocol's constants: aliases, and parts that are no layout by themselves.
    define("NONE", LINEAR.value);
    define("VALUE_RESERVED", INVALID.value);
    define("ARM_YUV_BIT", ARM_YUV_BIT);
    define("ARM_SPLIT_BLOCK_BIT", ARM_SPLIT_BLOCK_BIT);
    define("ARM_SPARSE_BIT", ARM_SPARSE_BIT);
    define("ARM_BCH_BIT", ARM_BCH_BIT);
    define("ARM_TE_BIT", ARM_TE_BIT);
    define("ARM_TILED_HEADER_BIT", ARM_TILED_HEADER_BIT);
    define("INTEL_CCS_BIT", INTEL_CCS_BIT);
    var vendors =
        List.of(
            "NONE",
            "INTEL",
            "AMD",
            "NVIDIA",
            "SAMSUNG",
            "QCOM",
            "VIVANTE",
            "BROADCOM",
            "ARM",
            "GOOGLE");
    vendors.forEach(vendor -> define("VENDOR_" + vendor, (long) vendors.indexOf(vendor) << 56));
  }

  private static FormatModifier define(String name, long value) {
    var modifier = new FormatModifier(value);
    NAMED.put(name, modifier);
    return modifier;
  }

  /** Returns the protocol's constants by name, without the prefix {@code FORMAT_MODIFIER_}. */
  public static Map<String, FormatModifier> named() {
    return Collections.unmodifiableMap(NAMED);
  }

  /** Returns this modifier with the given flags added. */
  public FormatModifier with(long flags) {
    return new FormatModifier(value | flags);
  }

  /** Returns the protocol's name for this modifier, or else its value in hexadecimal. */
  @Override
  public String toString() {
    return NAMED.entrySet().stream()
        .filter(entry -> entry.getValue().equals(this))
        .map(Map.Entry::getKey)
        .findFirst()
        .orElseGet(() -> "0x" + Long.toHexString(value));
  }
}
