package sysmem.api.image;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.io.InputStreamReader;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The table beside the kernel's own, which {@code testing/kernel/format-table} extracts from its
 * source.
 */
class FormatTableTest {
  @Test
  void everyRgbAndYuvFormatOfTheKernelHasItsGeometry() throws IOException {
    List<String> kernel;
    try (var in =
        new InputStreamReader(getClass().getResourceAsStream("/linux-6.12-formats.txt"), UTF_8)) {
      // Palettes and darkness are not colours.
      kernel =
          in.readAllLines().stream()
              .filter(line -> !line.matches("#.*|[CD]\\d .*"))
              .map(line -> line.replaceAll(" +", " "))
              .toList();
    }

    assertThat(kernel).hasSizeGreaterThan(100);
    assertThat(
            FormatInfo.builtIn().stream()
                .filter(info -> !info.toString().matches("S010|GR88|R16(_BE)?"))
                .map(FormatTableTest::row))
        .containsExactlyInAnyOrderElementsOf(kernel);
  }

  @ParameterizedTest
  @ValueSource(strings = {"NV12", "R8", "AR24:0x0800000000000051", "NV12:0xff00000000000001"})
  void aFormatIsSpeltAsItIsRead(String text) {
    assertEquals(text, DrmFormat.parse(text).toString());
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "NV12X", "NV12:", "NV12:7", "NV12:0x10000000000000000", "N\u001b2"})
  void otherTextIsRefused(String text) {
    assertThrows(IllegalArgumentException.class, () -> DrmFormat.parse(text));
  }

  private static String row(FormatInfo info) {
    return "%s %s %dx%d %s"
        .formatted(
            info,
            info.isYuv() ? "yuv" : "other",
            info.horizontalSubsampling(),
            info.verticalSubsampling(),
            info.planes().isEmpty()
                ? "0/1x1"
                : info.planes().stream()
                    .map(block -> block.bytes() + "/" + block.width() + "x" + block.height())
                    .collect(Collectors.joining(" ")));
  }
}
