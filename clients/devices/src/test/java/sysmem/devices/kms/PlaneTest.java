package sysmem.devices.kms;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;

class PlaneTest {
  private static final long AFBC = 0x0800_0000_0000_0001L;

  private static List<ColorSpace> colorSpaces(List<String> encodings, List<String> ranges) {
    return new KmsPlane(
            1,
            KmsPlane.Type.OVERLAY,
            List.of(DrmFormat.parse("NV12")),
            new Size(1, 1),
            new Size(64, 64),
            encodings,
            ranges)
        .constraints()
        .images()
        .getFirst()
        .colorSpaces();
  }

  /** The figures are those of the kernel's headers, compiled for a 64-bit machine. */
  @Test
  void requestsHaveTheKernelsNumbers() {
    assertThat(
            List.of(
                Drm.VERSION,
                Drm.GEM_CLOSE,
                Drm.SET_CLIENT_CAP,
                Drm.FD_TO_HANDLE,
                Drm.GET_RESOURCES,
                Drm.GET_PROPERTY,
                Drm.GET_BLOB,
                Drm.REMOVE_FRAMEBUFFER,
                Drm.GET_PLANES,
                Drm.GET_PLANE,
                Drm.ADD_FRAMEBUFFER,
                Drm.GET_PROPERTIES,
                Drm.ATOMIC))
        .extracting(request -> Long.toHexString(request.number()))
        .containsExactly(
            "c0406400",
            "40086409",
            "4010640d",
            "c00c642e",
            "c04064a0",
            "c04064aa",
            "c01064ac",
            "c00464af",
            "c01064b5",
            "c02064b6",
            "c06864b8",
            "c02064b9",
            "c03864bc");
  }

  @Test
  void aModifierCanNameFormatsBeyondTheFirst64() {
    MemorySegment blob = Arena.ofAuto().allocate(24 + 4 * 70 + 2 * 24, Long.BYTES);
    Drm.FORMAT_BLOB
        .at(blob, 0)
        .set("format_count", 70)
        .set("formats_offset", 24)
        .set("modifier_count", 2)
        .set("modifiers_offset", 304);
    IntStream.range(0, 70).forEach(i -> blob.set(JAVA_INT, 24 + 4L * i, 1000 + i));
    Drm.FORMAT_MODIFIER.at(blob.asSlice(304), 0).set("format_bits", 1L << 63 | 1);
    Drm.FORMAT_MODIFIER
        .at(blob.asSlice(304), 1)
        .set("format_bits", 0b100)
        .set("first_format", 64)
        .set("modifier", AFBC);

    assertThat(PlaneReader.formatsIn(blob))
        .containsExactly(new DrmFormat(1000, 0), new DrmFormat(1063, 0), new DrmFormat(1066, AFBC));
  }

  @Test
  void colourSpacesAreThoseOfItsEncodingsAndRanges() {
    assertThat(colorSpaces(List.of("ITU-R BT.709 YCbCr"), List.of()))
        .containsExactly(ColorSpace.SRGB, ColorSpace.REC709);
    assertThat(colorSpaces(List.of("ITU-R BT.709 YCbCr"), List.of("YCbCr full range")))
        .containsExactly(ColorSpace.SRGB, ColorSpace.REC709_FULL_RANGE);
    assertThat(colorSpaces(List.of(), List.of())).isEmpty();
  }
}
