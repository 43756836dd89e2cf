package sysmem.core.negotiation.choice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.api.constraints.Usage.CPU_WRITE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.nv12;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.api.Status;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Plane;
import sysmem.core.fixture.Rig;

class ImageLayoutTest {
  @RegisterExtension final Rig rig = new Rig();

  private BufferSettings settings(ImageConstraints.Builder image) {
    return buffersOf(rig.alone(Constraints.builder(CPU_WRITE).camping(1).image(image.build())))
        .settings();
  }

  private BufferSettings upTo1080p() {
    return settings(
        nv12()
            .minCodedSize(64, 64)
            .requiredMaxCodedSize(1920, 1080)
            .maxCodedSize(4096, 2304)
            .codedSizeDivisors(16, 16)
            .bytesPerRowDivisor(64));
  }

  @ParameterizedTest
  @CsvSource({
    "1920, 1080, 1920, 1088, 1920",
    "321, 241, 336, 256, 384",
    "722, 576, 736, 576, 768",
    "1, 1, 64, 64, 64"
  })
  void aPictureGetsTheSmallestCodedSizeThatHoldsIt(
      long width, long height, long codedWidth, long codedHeight, long stride) {
    ImageLayout image = upTo1080p().layoutFor(width, height);

    assertEquals(
        List.of(width, height, codedWidth, codedHeight),
        List.of(
            image.visibleWidth(), image.visibleHeight(), image.codedWidth(), image.codedHeight()));
    assertThat(image.planes())
        .containsExactly(new Plane(0, stride), new Plane(stride * codedHeight, stride));
    assertEquals(stride * codedHeight * 3 / 2, image.sizeBytes());
  }

  @Test
  void aCodedSizeCanBeGivenOutright() {
    BufferSettings settings = upTo1080p();

    assertEquals(
        settings.largestImage().orElseThrow().planes(),
        settings.layoutFor(1280, 720, 1920, 1088).planes());
  }

  @Test
  void aSizeOutsideTheSettingsIsRefusedWithTheLimitThatItBreaks() {
    BufferSettings settings = upTo1080p();

    assertThat(refusal(Status.NOT_SUPPORTED, () -> settings.layoutFor(4100, 64)))
        .hasMessage("coded width 4112 breaks the negotiated max_coded_width 4096");
    assertThat(refusal(Status.NOT_SUPPORTED, () -> settings.layoutFor(32, 32, 32, 64)))
        .hasMessageContaining("min_coded_width 64");
    assertThat(refusal(Status.NOT_SUPPORTED, () -> settings.layoutFor(64, 64, 64, 72)))
        .hasMessageContaining("coded_height_divisor 16");
    assertThat(refusal(Status.NOT_SUPPORTED, () -> settings.layoutFor(3840, 2160)))
        .hasMessageContainingAll("12441600 bytes", "size_bytes is 3133440");
    refusal(Status.INVALID_ARGS, () -> settings.layoutFor(0, 64));
    refusal(Status.INVALID_ARGS, () -> settings.layoutFor(128, 64, 64, 64));
    refusal(Status.INVALID_ARGS, () -> settings.layoutFor(Long.MAX_VALUE, Long.MIN_VALUE));
  }

  @Test
  void theVisibleSizeMustMeetTheDisplayDivisors() {
    BufferSettings settings =
        settings(nv12().minCodedSize(64, 64).set(ImageField.DISPLAY_WIDTH_DIVISOR, 4));

    assertThat(refusal(Status.NOT_SUPPORTED, () -> settings.layoutFor(62, 64)))
        .hasMessageContaining("display_width_divisor 4");
  }

  @Test
  void buffersWithoutAFormatHaveNoLayout() {
    BufferSettings settings = buffersOf(rig.alone(writer(1))).settings();

    assertThat(settings.largestImage()).isEmpty();
    refusal(Status.NOT_SUPPORTED, () -> settings.layoutFor(2, 2));
  }
}
