package sysmem.api.constraints;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.api.constraints.Usage.CPU_READ;
import static sysmem.api.image.ColorSpace.REC709;
import static sysmem.api.image.PixelFormat.NV12;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConstraintsTest {
  @Test
  void zeroMeansNoRestriction() {
    ImageConstraints image =
        ImageConstraints.builder(NV12, REC709).maxCodedSize(0, 0).codedSizeDivisors(0, 0).build();

    assertEquals(Constraints.UNLIMITED, image.get(ImageField.MAX_CODED_WIDTH));
    assertEquals(1, image.get(ImageField.CODED_HEIGHT_DIVISOR));
    assertEquals(
        Constraints.UNLIMITED, Constraints.builder().maxBufferCount(0).build().maxBufferCount());
  }

  @ParameterizedTest
  @ValueSource(longs = {-1, 1L << 32})
  void aNumberOutOfRangeIsRefusedByName(long value) {
    assertThatThrownBy(() -> Constraints.builder().camping(value))
        .hasMessageContaining("min_buffer_count_for_camping is " + value);
    assertThatThrownBy(() -> ImageConstraints.builder(NV12).bytesPerRowDivisor(value))
        .hasMessageContaining("bytes_per_row_divisor");
  }

  @Test
  void builtConstraintsDoNotFollowTheirBuilder() {
    var builder = Constraints.builder(CPU_READ);
    Constraints built = builder.build();

    builder.image(ImageConstraints.builder(NV12).build());

    assertThat(built.images()).isEmpty();
  }
}
