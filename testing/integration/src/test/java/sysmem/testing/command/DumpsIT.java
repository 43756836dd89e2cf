package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Size;
import sysmem.tools.launcher.probe.Dump;
import sysmem.tools.launcher.probe.Findings;

/** What holds for every dump, however it was pasted. */
class DumpsIT {
  private static final Path DUMPS = Run.ROOT.resolve("testing/integration/src/test/field/dumps");
  private final List<String> warnings = new ArrayList<>();

  static Stream<String> names() {
    return Stream.of(DUMPS.toFile().list()).filter(name -> !name.endsWith(".jsonl")).sorted();
  }

  private Findings read(String text) {
    warnings.clear();
    var findings = new Findings(new Size(1280, 720), warnings::add);
    Dump.read("dump", text, findings);
    return findings;
  }

  private static Set<Integer> fourccs(Findings findings) {
    return findings.participants().stream()
        .flatMap(each -> each.constraints().images().stream())
        .flatMap(image -> image.drmFormats().orElseThrow().stream())
        .map(DrmFormat::fourcc)
        .collect(Collectors.toSet());
  }

  @ParameterizedTest
  @MethodSource("names")
  void pastingChangesNothing(String name) throws IOException {
    String text = Files.readString(DUMPS.resolve(name));
    var expected = read(text).participants();

    assertThat(expected).isNotEmpty();
    for (String pasted :
        List.of(
            text.replace("\n", "\r\n"),
            text.replace("\t", "    "),
            text.replaceAll("(?m)^\\h+", ""),
            "\u001b[32mroot@box\u001b[0m:~# cat saved\nwarning: no locale\n"
                + text
                + "\nroot@box:~# ")) {
      assertEquals(expected, read(pasted).participants());
      assertThat(warnings).noneMatch(warning -> warning.contains("cut short"));
    }
  }

  @ParameterizedTest
  @MethodSource("names")
  void aCutInventsNoKnownFormat(String name) throws IOException {
    String text = Files.readString(DUMPS.resolve(name));
    Set<Integer> all = fourccs(read(text));
    int warnedCount = 0;

    for (int length = text.length() * 3 / 4; length < text.length(); length += 7) {
      assertThat(fourccs(read(text.substring(0, length))))
          .filteredOn(fourcc -> FormatInfo.of(fourcc).isPresent())
          .isSubsetOf(all);
      warnedCount += warnings.toString().contains("cut short") ? 1 : 0;
    }
    assertThat(warnedCount).isPositive();
  }

  @Test
  void aDisplayThatCannotImportIsLeftOut() throws IOException {
    Findings findings =
        read(
            Files.readString(DUMPS.resolve("beaglebone.drm_info.txt"))
                .replace("PRIME = 3", "PRIME = 2"));

    assertThat(findings.participants()).isEmpty();
    assertThat(warnings).singleElement().asString().contains("cannot import dma-bufs");
  }

  @Test
  void anOldCameraIsOfferedOnlyInTheFormatsThatHaveTheSize() {
    Findings findings =
        read(
            """
            ioctl: VIDIOC_ENUM_FMT
              Index       : 0
              Type        : Video Capture
              Pixel Format: 'YUYV'
              Name        : YUV 4:2:2 (YUYV)
                Size: Discrete 640x480
              Index       : 1
              Type        : Video Capture
              Pixel Format: 'RGB3' (emulated)
              Name        : RGB3
                Size: Discrete 1280x720
            """);

    assertEquals(Set.of(DrmFormat.parse("BG24").fourcc()), fourccs(findings));
  }
}
