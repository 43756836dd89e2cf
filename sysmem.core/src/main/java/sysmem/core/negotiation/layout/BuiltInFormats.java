package sysmem.core.negotiation.layout;

import static java.util.Objects.requireNonNull;

import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;

/** The layouts and costs that every board has, behind the interfaces that vendors use. */
public final class BuiltInFormats {
  /** The protocol's layouts. No two support the same format. */
  public static final List<FormatLayout> LAYOUTS =
      List.of(
          new LinearLayout(),
          new IntelLayout(),
          new AfbcLayout(),
          new TransactionEliminationLayout());

  /** The costs that hold unless a board or a vendor says otherwise. */
  public static final FormatCosts COSTS = (format, _) -> IntelLayout.cost(format);

  /** Linux's numbers for those of the protocol's modifiers that it has, without AFBC's flags. */
  static final Map<String, Long> LINUX_MODIFIERS = new LinkedHashMap<>();

  private static final Map<PixelFormat, FormatInfo> INFOS = new EnumMap<>(PixelFormat.class);

  static {
    for (FormatModifier modifier :
        List.of(
            FormatModifier.LINEAR,
            FormatModifier.INTEL_I915_X_TILED,
            FormatModifier.INTEL_I915_Y_TILED,
            FormatModifier.INTEL_I915_YF_TILED,
            FormatModifier.INTEL_I915_Y_TILED_CCS,
            FormatModifier.INTEL_I915_YF_TILED_CCS,
            FormatModifier.ARM_AFBC_16X16,
            FormatModifier.ARM_AFBC_32X8)) {
      LINUX_MODIFIERS.put(
          modifier.toString(),
          DrmFormat.of(new Format(PixelFormat.BGRA32, modifier)).orElseThrow().modifier());
    }
    for (PixelFormat format : PixelFormat.values()) {
      // What Linux lacks takes the bytes of NV12, or a byte for each pixel.
      PixelFormat alike =
          format.drmFourcc().isPresent()
              ? format
              : format == PixelFormat.M420 ? PixelFormat.NV12 : PixelFormat.R8;
      INFOS.put(format, FormatInfo.of(alike.drmFourcc().orElseThrow()).orElseThrow());
    }
  }

  private BuiltInFormats() {}

  static FormatInfo infoOf(PixelFormat format) {
    return requireNonNull(INFOS.get(format));
  }
}
