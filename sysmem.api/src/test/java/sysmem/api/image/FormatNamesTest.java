package sysmem.api.image;

import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FormatNamesTest {
  @ParameterizedTest
  @CsvSource({
    "nv12,NV12",
    "XRGB8888,XR24",
    "drm_format_nv12,NV12",
    "RGB3,BG24",
    "rgb24,BG24",
    "RGB888,RG24",
    "BGRx,XR24",
    "p010le,P010",
    "P010_10LE,P010",
    "AYUV,AYUV",
    "nm12,NM12",
    "Nc12,Nc12",
    "NC12,NV12:0x0700000000000004",
    "gray16be,R16_BE",
    "ZZ99,ZZ99"
  })
  void aNameIsTranslatedByItsBytes(String name, String spelt) {
    assertEquals(spelt, DrmFormat.parse(name).toString());
  }

  /** The names with commas and no spaces are what libdrm 2.4.114 gives for these numbers. */
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
          I915_FORMAT_MOD_Yf_TILED; 0100000000000003
          intel_y_tiled_gen12_rc_ccs; 0100000000000006
          MOD_BROADCOM_VC4_T_TILED; 0700000000000001
          BROADCOM_UNKNOWN(0x700000000066004); 0700000000066004
          AMD_GFX9,GFX9_64K_S_X,PIPE_XOR_BITS=2,BANK_XOR_BITS=0; 0200000000401901
          AMD_GFX10_RBPLUS,GFX9_64K_R_X,PIPE_XOR_BITS=4,PACKERS=3; 0200000018801b03
          AMD(TILE_VERSION = GFX9, TILE = GFX9_64K_S); 0200000000000901
          NVIDIA_BLOCK_LINEAR_2D,HEIGHT=4,KIND=6,GEN=2,SECTOR=1,COMPRESSION=0; 0300000000606014
          NVIDIA_BLOCK_LINEAR_2D(h=4, k=6, g=2, s=1, c=0); 0300000000606014
          DRM_FORMAT_MOD_NVIDIA_16BX2_BLOCK_FOUR_GOB; 0300000000000012
          ARM_BLOCK_SIZE=16x16,; 0800000000000001
          ARM_BLOCK_SIZE=32x8,MODE=SPLIT|SPARSE|TILED; 0800000000000162
          ARM_AFBC(BLOCK_SIZE = 16x16, YTR, SPARSE); 0800000000000051
          AMLOGIC_FBC,LAYOUT=BASIC,OPTIONS=MEM_SAVING; 0a00000000000101
          """)
  void aModifierIsReadAsItsToolsPrintIt(String name, String hex) {
    assertEquals(Long.parseUnsignedLong(hex, 16), DrmFormat.parse("NV12:" + name).modifier());
  }

  @ParameterizedTest
  @ValueSource(strings = {"ayuv", "Y444", "nc12", "nv20"})
  void anAmbiguousNameIsRefusedWithItsMeanings(String name) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> DrmFormat.parse(name))
        .withMessageMatching(".* is .*; .* is .*");
  }
}
