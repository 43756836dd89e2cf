package sysmem.core.negotiation.choice;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.api.image.PixelFormat.NV12;
import static sysmem.core.fixture.Given.bgra;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.nv12;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;
import static sysmem.core.negotiation.choice.Refusals.assertRefusal;
import static sysmem.core.negotiation.choice.Refusals.device;
import static sysmem.core.negotiation.choice.Refusals.hd;
import static sysmem.core.negotiation.choice.Refusals.images;
import static sysmem.core.negotiation.choice.Refusals.memory;
import static sysmem.core.negotiation.choice.Refusals.row;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import sysmem.api.BufferCollection;
import sysmem.api.Status;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.image.ColorSpace;
import sysmem.core.fixture.Rig;

class LateRefusalTest {
  @RegisterExtension final Rig rig = new Rig();

  static Stream<Arguments> late() {
    return Stream.of(
        row(
            "L1",
            "the buffer count must be 4 (min_buffer_count_for_camping 1 of 'solo' +"
                + " min_buffer_count_for_camping 3 of 'late'), but the collection has 3 buffers;"
                + " lower min_buffer_count_for_camping of 'late' to 2",
            reader(3)),
        row(
            "L1",
            "'late' needs min_buffer_count 4, but the collection has 3 buffers; lower it to 3",
            reader(0).minBufferCount(4)),
        row(
            "L1",
            "the collection has 3 buffers, but 'late' allows max_buffer_count 2; raise it to 3",
            reader(0).maxBufferCount(2)),
        row(
            "L2",
            "'late' needs min_size_bytes 4000000, but the buffers have 3110400 bytes; lower it to"
                + " 3110400",
            device(memory().minSizeBytes(4_000_000))),
        row(
            "L2",
            "the buffers have 3110400 bytes, but 'late' allows max_size_bytes 5000; raise it to"
                + " 3110400",
            device(memory().maxSizeBytes(5000))),
        row(
            "L2",
            "the buffers are SYSTEM_RAM, but 'late' accepts only FRAMEBUFFER (heap_permitted); add"
                + " SYSTEM_RAM",
            device(memory().permittedHeaps(HeapType.FRAMEBUFFER))),
        row(
            "L2",
            "the buffers are CPU, but 'late' accepts only RAM (domains); add CPU",
            device(memory().domains(CoherencyDomain.RAM))),
        row(
            "L2",
            "'late' has physically_contiguous_required, but the buffers were allocated without it;"
                + " require it before allocation",
            device(memory().contiguousRequired(true))),
        row(
            "L2",
            "'late' has secure_required, but the buffers were allocated without it; require it"
                + " before allocation",
            device(memory().secureRequired(true))),
        row(
            "L3",
            "the buffers are NV12, but 'late' accepts only BGRA32 (pixel_format); add NV12",
            images(bgra())),
        row(
            "L3",
            "the buffers are REC709, but 'late' accepts only REC601_PAL (color_spaces); add REC709",
            images(ImageConstraints.builder(NV12, ColorSpace.REC601_PAL))),
        row(
            "L3",
            "'late' has max_coded_width 1280, but the image has coded width 1920; change it to"
                + " 1920",
            images(nv12().maxCodedSize(1280, 0))),
        row(
            "L3",
            "'late' has bytes_per_row_divisor 256, but the image has 1920 bytes per row; state it"
                + " before allocation",
            images(nv12().bytesPerRowDivisor(256))),
        row(
            "L3",
            "'late' has tail_bytes 64, but the buffers have no room for that tail; state it before"
                + " allocation",
            images(nv12().tail(64, 0))));
  }

  @ParameterizedTest(name = "{0}: {1}")
  @MethodSource("late")
  void isRefusedWithItsCause(String rule, String message, Constraints.Builder[] late) {
    BufferCollection host = rig.alone(images(hd()).minBufferCount(3));

    assertRefusal(
        Status.NOT_SUPPORTED, rule, message, rig.join(host.attachToken(), "late", late[0]));
  }

  @Test
  void aLateImageOnBuffersWithoutAFormat() {
    assertRefusal(
        Status.NOT_SUPPORTED,
        "L3",
        "'late' has image_format_constraints, but the buffers were allocated without a format",
        rig.join(rig.alone(writer(1)).attachToken(), "late", images(nv12()).camping(0)));
  }

  @Test
  void aDisplayThatTheImageSuitsJoinsLateAndKeepsItsOwnLimits() {
    BufferCollection host =
        rig.alone(images(nv12().requiredMaxCodedSize(1920, 1080)).minBufferCount(3));

    BufferSettings late =
        buffersOf(
                rig.join(
                    host.attachToken(),
                    "late",
                    images(nv12().maxCodedSize(4096, 4096).bytesPerRowDivisor(64))))
            .settings();

    BufferSettings first = buffersOf(host).settings();
    assertEquals(first.imageConstraints(), late.imageConstraints());
    assertEquals(first.layoutFor(1280, 720), late.layoutFor(1280, 720));
    assertEquals(720, first.layoutFor(720, 576).bytesPerRow());
    refusal(Status.NOT_SUPPORTED, () -> late.layoutFor(720, 576));
  }
}
