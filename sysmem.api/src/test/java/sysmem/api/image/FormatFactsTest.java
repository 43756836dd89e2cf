package sysmem.api.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.OptionalInt;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class FormatFactsTest {
  /**
   * The codes are those of Linux's drm_fourcc.h, which names channels from the high bits of a
   * little-endian word.
   */
  @ParameterizedTest
  @CsvSource({
    "NV12, 0x3231564e",
    "BGRA32, 0x34325241",
    "R8G8B8A8, 0x34324241",
    "I420, 0x32315559",
    "YUY2, 0x56595559",
    "BGR24, 0x34324752",
    "P010, 0x30313050",
    "R8, 0x20203852",
    "R8G8, 0x38385247"
  })
  void aPixelFormatKnowsItsDrmFourcc(PixelFormat format, int fourcc) {
    assertEquals(OptionalInt.of(fourcc), format.drmFourcc());
  }

  @ParameterizedTest
  @EnumSource(names = {"M420", "MJPEG", "RGB2220", "INVALID", "DO_NOT_CARE"})
  void aPixelFormatThatLinuxLacksHasNone(PixelFormat format) {
    assertThat(format.drmFourcc()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "ARM_AFBC_16X16_SPLIT_BLOCK_SPARSE_YUV_TE_TILED_HEADER, 576460752303435889",
    "ARM_AFBC_16X16_YUV_TILED_HEADER, 576460752303431697",
    "ARM_AFBC_32X8_TE, 576460752303427586",
    "INTEL_I915_YF_TILED_CCS, 72057594054705155",
    "GOOGLE_GOLDFISH_OPTIMAL, 648518346341351425",
    "DO_NOT_CARE, 72057594037927934",
    "VENDOR_BROADCOM, 504403158265495552"
  })
  void modifiersHaveTheProtocolsNumbers(String name, long value) {
    assertEquals(value, FormatModifier.named().get(name).value());
    assertEquals(name, new FormatModifier(value).toString());
  }
}
