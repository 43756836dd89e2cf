package sysmem.api.image;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a modifier as drm_fourcc.h, libdrm, modetest and drm_info spell it. */
final class ModifierNames {
  private static final int VENDOR_SHIFT = 56;
  private static final Pattern NUMBER = Pattern.compile("(?:.*\\(\\s*)?0X(\\p{XDigit}{1,16})\\)?");
  private static final Pattern PREFIX =
      Pattern.compile("^(?:DRM_FORMAT_MOD_|MOD_)?(?:NONE_|(?:INTEL_)?(?:I915_(?:FORMAT_MOD_)?)?)");
  private static final Pattern NVIDIA_MACRO =
      Pattern.compile("(?<=BLOCK_LINEAR_2D)\\((\\d+), *(\\d+), *(\\d+), *(\\w+), *(\\d+)\\)");

  /** Each is a vendor and a code. Intel's names are without their vendor. */
  private static final Map<String, Long> WHOLE =
      read(
          """
          LINEAR=0 NONE=0 INVALID=ffffffffffffff X_TILED=1:1 Y_TILED=1:2 YF_TILED=1:3 Y_TILED_CCS=1:4 YF_TILED_CCS=1:5
          Y_TILED_GEN12_RC_CCS=1:6 Y_TILED_GEN12_MC_CCS=1:7 Y_TILED_GEN12_RC_CCS_CC=1:8 4_TILED=1:9
          4_TILED_DG2_RC_CCS=1:a 4_TILED_DG2_MC_CCS=1:b 4_TILED_DG2_RC_CCS_CC=1:c 4_TILED_MTL_RC_CCS=1:d
          4_TILED_MTL_MC_CCS=1:e 4_TILED_MTL_RC_CCS_CC=1:f 4_TILED_LNL_CCS=1:10 4_TILED_BMG_CCS=1:11
          NVIDIA_TEGRA_TILED=3:1 SAMSUNG_64_32_TILE=4:1 SAMSUNG_16_16_TILE=4:2 GENERIC_16_16_TILE=4:2
          QCOM_COMPRESSED=5:1 QCOM_TILED2=5:2 QCOM_TILED3=5:3
          VIVANTE_TILED=6:1 VIVANTE_SUPER_TILED=6:2 VIVANTE_SPLIT_TILED=6:3 VIVANTE_SPLIT_SUPER_TILED=6:4
          BROADCOM_VC4_T_TILED=7:1 BROADCOM_SAND32=7:2 BROADCOM_SAND64=7:3 BROADCOM_SAND128=7:4 BROADCOM_SAND256=7:5
          BROADCOM_UIF=7:6 ARM_16X16_BLOCK_U_INTERLEAVED=8:10000000000001 ALLWINNER_TILED=9:1 MTK_16L_32S_TILE=b:1
          """);

  /**
   * Modifiers that are made of parts.
   *
   * @param start how their names begin
   * @param base the bits that all of them have
   * @param words the bits that each word adds
   * @param units for each key that takes a number, the bit at which that starts
   */
  private record Family(
      Pattern start, long base, Map<String, Long> words, Map<String, Long> units) {
    Family(String start, String base, String words, String units) {
      this(Pattern.compile(start), bits(base), read(words), read(units));
    }

    OptionalLong parse(String parts) {
      long modifier = base;
      for (String part : parts.replaceAll(" *= *", "=").split("[ ,|()]+", -1)) {
        String value =
            part.substring(part.indexOf('=') + 1)
                .replaceFirst("^(AFBC_FORMAT_MOD_(BLOCK_SIZE_)?|AMLOGIC_FBC_(LAYOUT|OPTION)_)", "");
        Long unit = units.get(part.substring(0, Math.max(0, part.indexOf('='))));
        Long word = words.get(value);
        if (unit != null && value.matches("\\d{1,3}|0X\\p{XDigit}{1,2}")) {
          modifier |= unit * (value.startsWith("0X") ? Long.decode(value) : Long.parseLong(value));
        } else if (word != null) {
          modifier |= word;
        } else if (!part.isEmpty()) {
          return OptionalLong.empty();
        }
      }
      return parts.isBlank() ? OptionalLong.empty() : OptionalLong.of(modifier);
    }
  }

  private static final List<Family> FAMILIES =
      List.of(
          new Family(
              "ARM_(AFBC_?)?",
              "8:0",
              "16X16=1 32X8=2 64X4=3 32X8_64X4=4 YTR=10 SPLIT=20 SPARSE=40 CBR=80 TILED=100 SC=200"
                  + " DB=400 BCH=800 USM=1000",
              ""),
          new Family("AMLOGIC_FBC", "a:0", "BASIC=1 SCATTER=2 MEM_SAVING=100 0=0", ""),
          new Family(
              "NVIDIA_BLOCK_LINEAR_2D",
              "3:10",
              "",
              "H=1 HEIGHT=1 K=1000 KIND=1000 G=100000 GEN=100000 S=400000 SECTOR=400000 C=800000"
                  + " COMPRESSION=800000"),
          new Family(
              "NVIDIA_16BX2_BLOCK_?",
              "3:10",
              "0=0 1=1 2=2 3=3 4=4 5=5 ONE_GOB=0 TWO_GOB=1 FOUR_GOB=2 EIGHT_GOB=3 SIXTEEN_GOB=4"
                  + " THIRTYTWO_GOB=5",
              ""),
          new Family(
              "AMD_?",
              "2:0",
              """
              GFX9=1 GFX10=2 GFX10_RBPLUS=3 GFX11=4 GFX12=5 GFX9_64K_S=900 GFX9_64K_D=a00 GFX9_64K_S_X=1900
              GFX9_64K_D_X=1a00 GFX9_64K_R_X=1b00 GFX11_256K_R_X=1f00 GFX12_256B_2D=100 GFX12_4K_2D=200
              GFX12_64K_2D=300 GFX12_256K_2D=400 64KB_S=900 64KB_D=a00 64KB_S_X=1900 64KB_D_X=1a00 64KB_R_X=1b00
              256KB_R_X=1f00 256B_2D=100 4KB_2D=200 64KB_2D=300 256KB_2D=400 DCC=2000 DCC_RETILE=4000
              DCC_PIPE_ALIGN=8000 DCC_INDEPENDENT_64B=10000 DCC_INDEPENDENT_128B=20000 64B=0 128B=40000 256B=80000
              DCC_CONSTANT_ENCODE=100000
              """,
              "PIPE_XOR_BITS=200000 BANK_XOR_BITS=1000000 PACKERS=8000000 RB=40000000"
                  + " PIPE=200000000"));

  private ModifierNames() {}

  /** A number in brackets after the name decides, so the name need not be known then. */
  static OptionalLong find(String text) {
    String upper = text.strip().toUpperCase(Locale.ROOT);
    Matcher number = NUMBER.matcher(upper);
    if (number.matches() && upper.contains("(") == upper.endsWith(")")) {
      return OptionalLong.of(Long.parseUnsignedLong(number.group(1), 16));
    }
    String name =
        PREFIX
            .matcher(NVIDIA_MACRO.matcher(upper).replaceFirst(",C=$1,S=$2,G=$3,K=$4,H=$5"))
            .replaceFirst("");
    for (Family family : FAMILIES) {
      Matcher start = family.start.matcher(name);
      if (!WHOLE.containsKey(name) && start.lookingAt()) {
        return family.parse(name.substring(start.end()));
      }
    }
    Long whole = WHOLE.get(name);
    return whole == null ? OptionalLong.empty() : OptionalLong.of(whole);
  }

  private static Map<String, Long> read(String table) {
    var values = new HashMap<String, Long>();
    Pattern.compile("(\\w+)=(\\S+)")
        .matcher(table)
        .results()
        .forEach(entry -> values.put(entry.group(1), bits(entry.group(2))));
    return values;
  }

  private static long bits(String hex) {
    int colon = hex.indexOf(':');
    return (colon < 0 ? 0 : Long.parseLong(hex.substring(0, colon), 16) << VENDOR_SHIFT)
        | Long.parseLong(hex.substring(colon + 1), 16);
  }
}
