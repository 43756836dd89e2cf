package sysmem.core.negotiation.choice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.api.constraints.Usage.VULKAN_IMAGE_SAMPLED;
import static sysmem.api.image.ColorSpace.REC709;
import static sysmem.api.image.ColorSpace.SRGB;
import static sysmem.api.image.PixelFormat.I420;
import static sysmem.api.image.PixelFormat.NV12;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.bgra;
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
import static sysmem.core.negotiation.choice.Refusals.secure;

import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Conflict;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.core.fixture.Rig;

/** Every rule that can refuse says who clashes, over what, and what to change. */
class RefusalTest {
  private static final Constraints.Builder BYSTANDER = Constraints.builder(VULKAN_IMAGE_SAMPLED);
  private static final String SECURE = "vault; type=AMLOGIC_SECURE; secure; contiguous";

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void aRefusalIsASentenceAndData() {
    BufferCollectionToken root = rig.root();
    rig.join(root.duplicate(), "gpu", images(nv12().maxCodedSize(4096, 4096)));
    rig.join(root.duplicate(), "decoder", images(hd().codedSizeDivisors(16, 16)));

    SysmemException refusal =
        refusal(
            Status.NOT_SUPPORTED,
            rig.join(root, "display", images(nv12().maxCodedSize(1920, 1080))));

    assertThat(refusal)
        .hasMessage(
            "'decoder' needs coded height 1088 (1080 rounded up to its divisor 16), but 'display'"
                + " allows max_coded_height 1080; raise it to 1088");
    Conflict conflict = refusal.conflict().orElseThrow();
    assertEquals(Optional.of("NV12"), conflict.subject());
    assertThat(conflict.terms())
        .containsExactly(
            new Conflict.Term("decoder", "min_coded_height", "1080"),
            new Conflict.Term("decoder", "coded_height_divisor", "16"),
            new Conflict.Term("display", "max_coded_height", "1080"));
    assertThat(conflict.remedy())
        .containsExactly(new Conflict.Term("display", "max_coded_height", "1088"));
  }

  static Stream<Arguments> countsAndSizes() {
    return Stream.of(
        row(
            "A1",
            "nobody would use the buffers: the only usage is 'none', from 'a'",
            Constraints.builder(Usage.NONE).camping(1)),
        row(
            "A8",
            "nobody asks for a buffer: every min_buffer_count is 0; raise"
                + " min_buffer_count_for_camping of 'a' to 1",
            writer(0)),
        row(
            "A8",
            "the buffer count must be 7 (min_buffer_count_for_camping 6 of 'a' +"
                + " min_buffer_count_for_shared_slack 1 of 'c'), but 'c' allows max_buffer_count 4;"
                + " raise it to 7",
            writer(6),
            BYSTANDER,
            reader(0).sharedSlack(1).maxBufferCount(4)),
        row(
            "A8",
            "'a' needs min_buffer_count 5, but 'b' allows max_buffer_count 4 and 'c' allows"
                + " max_buffer_count 3; raise them to 5",
            writer(1).minBufferCount(5),
            reader(0).maxBufferCount(4),
            reader(0).maxBufferCount(3)),
        row(
            "A8",
            "the buffer count must be 66 (min_buffer_count_for_camping 60 of 'a' +"
                + " min_buffer_count_for_dedicated_slack 6 of 'b'), but a collection holds at most"
                + " 64; lower min_buffer_count_for_camping of 'a' to 58",
            writer(60),
            reader(0).dedicatedSlack(6)),
        row(
            "A8",
            "'a' needs min_buffer_count 65, but a collection holds at most 64; lower it to 64",
            writer(1).minBufferCount(65)),
        row(
            "A9",
            "the buffers would be empty: nobody gives min_size_bytes, and no image has both a width"
                + " and a height; give either, for example min_size_bytes 1 in 'a'",
            images(nv12().minCodedSize(64, 0))),
        row(
            "A9",
            "'a' needs min_size_bytes 4096, but 'c' allows max_size_bytes 100; raise it to 4096",
            device(memory()),
            BYSTANDER,
            device(MemoryConstraints.builder().maxSizeBytes(100))),
        row(
            "A9",
            "'a' needs 3110400 bytes (1920x1080 NV12 at 1920 bytes per row), but 'b' allows"
                + " max_size_bytes 9000; raise it to 3110400",
            images(hd()),
            device(memory().maxSizeBytes(9000))),
        row(
            "A9",
            "'a' needs 4295098368 bytes (32768x32769 BGRA32 at 131072 bytes per row), but"
                + " max_size_bytes can be at most 4294967295",
            images(bgra().minCodedSize(32768, 32769))));
  }

  static Stream<Arguments> heaps() {
    return Stream.of(
        row(
            "A4",
            "no coherency domain suits everyone: 'a' accepts only RAM and 'c' accepts only CPU"
                + " (domains); add CPU to 'a'",
            device(memory().domains(CoherencyDomain.RAM)),
            BYSTANDER,
            reader(1)),
        row(
            "A4",
            "no coherency domain suits everyone: 'a' accepts only INACCESSIBLE and 'b' accepts only"
                + " CPU (domains)",
            device(secure()),
            reader(1)),
        row(
            "A4",
            "no heap suits everyone: 'a' accepts only FRAMEBUFFER and 'b' accepts only SYSTEM_RAM"
                + " (heap_permitted); add SYSTEM_RAM to 'a'",
            device(memory().permittedHeaps(HeapType.FRAMEBUFFER)),
            device(memory().permittedHeaps(HeapType.SYSTEM_RAM))),
        row(
            "ANY",
            "no heap suits everyone: [FRAMEBUFFER] 'a' has FRAMEBUFFER in heap_permitted, but this"
                + " board has no such heap. [SYSTEM_RAM] SYSTEM_RAM would do, but is not in"
                + " heap_permitted of 'a'; add it",
            device(memory().permittedHeaps(HeapType.FRAMEBUFFER))),
        row(
            "H1",
            "'a' has secure_required and AMLOGIC_SECURE offers only the domain INACCESSIBLE, but"
                + " 'a' supports only CPU; add INACCESSIBLE to 'a'",
            device(memory().secureRequired(true)),
            BYSTANDER),
        row(
            "H1",
            "'a' has physically_contiguous_required, but this board has no contiguous SYSTEM_RAM"
                + " heap",
            device(memory().contiguousRequired(true).permittedHeaps(HeapType.SYSTEM_RAM))),
        row(
            "ANY",
            "no heap suits everyone: [SYSTEM_RAM] 'a' has secure_required, but SYSTEM_RAM is not"
                + " secure. [AMLOGIC_SECURE] AMLOGIC_SECURE would do, but is not in heap_permitted"
                + " of 'a'; add it",
            device(secure().permittedHeaps(HeapType.SYSTEM_RAM))));
  }

  static Stream<Arguments> formats() {
    ImageConstraints.Builder anyFormat =
        ImageConstraints.builder(PixelFormat.DO_NOT_CARE, ColorSpace.DO_NOT_CARE);
    return Stream.of(
        row(
            "F1",
            "'a' lists pixel_format MJPEG with format_modifier LINEAR, which has no known layout",
            images(ImageConstraints.builder(PixelFormat.MJPEG, SRGB))),
        row(
            "F2",
            "no format suits everyone: 'a' accepts only NV12 and 'c' accepts only BGRA32"
                + " (pixel_format); add NV12 to 'c'",
            images(hd()),
            images(anyFormat),
            images(bgra())),
        row(
            "F2",
            "nobody names a format in full: every entry of 'a' has DO_NOT_CARE as its pixel_format"
                + " or format_modifier; name one",
            images(hd().modifier(FormatModifier.DO_NOT_CARE))),
        row(
            "F4",
            "no colour space suits everyone: 'a' accepts only REC709 and 'c' accepts only"
                + " REC601_PAL (color_spaces); add REC709 to 'c'",
            images(hd()),
            images(anyFormat),
            images(ImageConstraints.builder(NV12, ColorSpace.REC601_PAL))),
        row(
            "F4",
            "nobody names a colour space that NV12 allows: 'a' has color_spaces DO_NOT_CARE",
            images(ImageConstraints.builder(NV12, ColorSpace.DO_NOT_CARE).minCodedSize(2, 2))));
  }

  static Stream<Arguments> imageLimits() {
    return Stream.of(
        row(
            "F5",
            "'a' needs coded width 1920 (its required_max_coded_width), but 'b' allows"
                + " max_coded_width 1280; raise it to 1920",
            images(nv12().requiredMaxCodedSize(1920, 2)),
            images(nv12().maxCodedSize(1280, 0))),
        row(
            "F5",
            "'a' needs coded width 322 (321 rounded up to the divisor 2 of NV12), but 'a' allows"
                + " max_coded_width 321; raise it to 322",
            images(nv12().minCodedSize(321, 241).maxCodedSize(321, 0))),
        row(
            "F5",
            "'a' needs 2112 bytes per row for coded width 1922 (1922 rounded up to a common"
                + " multiple of its divisor 64 and the divisor 3 of 'b'), but 'b' allows"
                + " max_bytes_per_row 2048; raise it to 2112",
            images(nv12().minCodedSize(1922, 2).bytesPerRowDivisor(64)),
            images(nv12().bytesPerRowDivisor(3).set(ImageField.MAX_BYTES_PER_ROW, 2048))),
        row(
            "F5",
            "'a' needs 512 bytes per row for coded width 100 (400 rounded up to the divisor 512 of"
                + " BGRA32/INTEL_I915_X_TILED), but 'a' allows max_bytes_per_row 500; raise it to"
                + " 512",
            images(
                bgra()
                    .modifier(FormatModifier.INTEL_I915_X_TILED)
                    .minCodedSize(100, 8)
                    .set(ImageField.MAX_BYTES_PER_ROW, 500))),
        row(
            "F5",
            "'a' needs required_max_bytes_per_row 4096, but 'b' allows max_bytes_per_row 2048;"
                + " raise it to 4096",
            images(hd().set(ImageField.REQUIRED_MAX_BYTES_PER_ROW, 4096)),
            images(nv12().set(ImageField.MAX_BYTES_PER_ROW, 2048))),
        row(
            "F5",
            "'a' needs 2073600 pixels (coded size 1920x1080), but 'b' allows"
                + " max_coded_width_times_coded_height 921600; raise it to 2073600",
            images(hd()),
            images(nv12().set(ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT, 921_600))),
        row(
            "F5",
            "'b' needs required_min_coded_width 640, but 'a' has min_coded_width 1920; raise"
                + " required_min_coded_width to 1920",
            images(hd()),
            images(nv12().set(ImageField.REQUIRED_MIN_CODED_WIDTH, 640))),
        row(
            "F5",
            "'b' needs required_min_bytes_per_row 640, but 'a' has min_coded_width 1920, which"
                + " takes 1920 bytes per row; raise required_min_bytes_per_row to 1920",
            images(hd()),
            images(nv12().set(ImageField.REQUIRED_MIN_BYTES_PER_ROW, 640))),
        row(
            "F5",
            "display_width_divisor must be 4295032832 (a common multiple of the divisor 65537 of"
                + " 'b' and the divisor 65536 of 'a'), but a divisor can be at most 4294967295",
            images(hd().set(ImageField.DISPLAY_WIDTH_DIVISOR, 65536)),
            images(nv12().set(ImageField.DISPLAY_WIDTH_DIVISOR, 65537))),
        row(
            "F5",
            "start_offset_divisor must be 131072 (the divisor 131072 of 'a'), but buffers are"
                + " aligned only to a page of "
                + PAGE
                + " bytes",
            images(hd().set(ImageField.START_OFFSET_DIVISOR, 131_072))),
        row(
            "F5",
            "'a' lists format_modifier ARM_LINEAR_TE, which cannot be used in the secure heap"
                + " AMLOGIC_SECURE",
            images(hd().modifier(FormatModifier.ARM_LINEAR_TE)),
            device(secure())));
  }

  static Stream<Arguments> severalReasons() {
    return Stream.of(
        row(
            "ANY",
            "no format suits everyone: [BGRA32] 'a' needs coded width 64 (its min_coded_width), but"
                + " 'b' allows max_coded_width 32; raise it to 64. [NV12] 'a' needs coded height"
                + " 1080 (its min_coded_height), but 'b' allows max_coded_height 720; raise it to"
                + " 1080. [I420] 'b' does not list it",
            images(hd(), bgra().minCodedSize(64, 64), ImageConstraints.builder(I420, REC709)),
            images(nv12().maxCodedSize(0, 720), bgra().maxCodedSize(32, 0))),
        row(
            "ALL",
            "'a' needs min_buffer_count 3, but 'b' allows max_buffer_count 2; raise it to 3. Also,"
                + " 'a' needs coded width 1920 (its min_coded_width), but 'b' allows"
                + " max_coded_width 1280; raise it to 1920",
            images(hd()).minBufferCount(3),
            images(nv12().maxCodedSize(1280, 0)).maxBufferCount(2)));
  }

  @ParameterizedTest(name = "{0}: {1}")
  @MethodSource({"countsAndSizes", "heaps", "formats", "imageLimits", "severalReasons"})
  void unsatisfiable(String rule, String message, Constraints.Builder[] participants) {
    rig.engine.heaps().configure(Rig.policy(true, SECURE));

    assertRefusal(Status.NOT_SUPPORTED, rule, message, rig.between(participants));
  }

  @Test
  void securityOnABoardWithoutIt() {
    assertRefusal(
        Status.NOT_SUPPORTED,
        "H1",
        "'a' has secure_required, but this board has no secure heap",
        rig.between(device(secure()), BYSTANDER));
  }

  @Test
  void pastTheLimitsOnMemory() {
    assertRefusal(
        Status.NO_MEMORY,
        "M1",
        "'a' needs min_size_bytes 268435457, but a buffer holds at most 268435456 bytes (256 MiB)",
        rig.between(device(memory().minSizeBytes((256 << 20) + 1))));
    assertRefusal(
        Status.NO_MEMORY,
        "M1",
        "'a' needs min_size_bytes 268435456 and 'b' needs min_buffer_count 5, 1342177280 bytes in"
            + " all, but a collection holds at most 1073741824 bytes (1 GiB), which is 4 such"
            + " buffers",
        rig.between(device(memory().minSizeBytes(256 << 20)), reader(0).minBufferCount(5)));
  }
}
