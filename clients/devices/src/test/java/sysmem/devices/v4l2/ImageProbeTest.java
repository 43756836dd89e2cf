package sysmem.devices.v4l2;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;

/** Ways of answering that real codecs have, and the kernel's virtual ones lack. */
class ImageProbeTest {
  private static final long LUMA_BYTES = 1920 * 1088;

  private static ImageConstraints probe(
      String fourcc, LongUnaryOperator strideFor, Long... extraBytes) {
    RawFormat format = RawFormat.of(DrmFormat.parse(fourcc).fourcc()).orElseThrow();
    UnaryOperator<PixFormat> driver =
        wish -> {
          long stride = strideFor.applyAsLong(Math.max(1920, wish.bytesPerRow().getFirst()));
          return new PixFormat(
              wish.fourcc(),
              1920,
              1088,
              List.of(stride),
              format.hasSeparatePlanes()
                  ? List.of(stride * 1088 + extraBytes[0], stride * 544 + extraBytes[1])
                  : List.of(stride * 1632 + extraBytes[0]),
              Colorimetry.of(ColorSpace.REC2100),
              Videodev.FIELD_NONE);
        };
    return new ImageProbe(
            driver,
            new Size(1920, 1080),
            new PixFormat(0, 0, 0, List.of(), List.of(), Colorimetry.UNKNOWN, 0),
            true)
        .entries(List.of(format))
        .getFirst();
  }

  private static List<Long> strides(ImageConstraints needs) {
    return Stream.of(
            ImageField.MIN_BYTES_PER_ROW,
            ImageField.BYTES_PER_ROW_DIVISOR,
            ImageField.MAX_BYTES_PER_ROW)
        .map(needs::get)
        .toList();
  }

  @Test
  void aDriverThatRoundsTheStrideGivesADivisorAndOneThatIgnoresItGivesOneStride() {
    assertEquals(
        List.of(2048L, 256L, 8192L),
        strides(probe("NV12", wish -> Math.min(8192, Math.ceilDiv(wish, 256) * 256), 0L)));
    assertEquals(List.of(2048L, 1L, 2048L), strides(probe("NV12", _ -> 2048, 0L)));
  }

  @Test
  void roomForMotionVectorsBecomesATailAndTheSizeAndColoursAreTheDrivers() {
    ImageConstraints needs = probe("NV12", wish -> wish, 522_272L);

    assertEquals(
        List.of(522_272L, 1088L),
        List.of(needs.get(ImageField.TAIL_BYTES), needs.get(ImageField.MIN_CODED_HEIGHT)));
    assertEquals(List.of(ColorSpace.REC2100), needs.colorSpaces());
  }

  @Test
  void aPaddedChromaPlaneIsRoundedUpToHoldIt() {
    ImageConstraints needs = probe("NM12", wish -> wish, 0L, 256L);
    long divisor = needs.get(ImageField.PLANE_OFFSET_DIVISOR);

    assertEquals(PlaneBuffers.SEPARATE, needs.planeBuffers());
    assertThat(Math.ceilDiv(LUMA_BYTES / 2, divisor) * divisor)
        .isBetween(LUMA_BYTES / 2 + 256, LUMA_BYTES / 2 + 65_536);
  }

  @Test
  void aFileThatIsNoDeviceIsRefusedByName() {
    assertThatThrownBy(() -> V4l2Device.open(Path.of("/dev/null")))
        .hasMessageContainingAll("VIDIOC_QUERYCAP", "/dev/null");
  }

  @Test
  void tilesThatOnlyV4l2NamesAreOffered() {
    assertEquals("[NA12]", probe("NA12", _ -> 2048, 0L, 0L).drmFormats().orElseThrow().toString());
    assertEquals(
        "[NV12:0x0b00000000000001]",
        probe("MM21", wish -> wish, 0L, 0L).drmFormats().orElseThrow().toString());
    assertEquals(List.of(0L, 1L, Constraints.UNLIMITED), strides(probe("Nc12", _ -> 1632, 0L, 0L)));
  }
}
