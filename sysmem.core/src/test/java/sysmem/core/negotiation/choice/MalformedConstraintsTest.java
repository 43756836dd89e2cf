package sysmem.core.negotiation.choice;

import static sysmem.api.constraints.Usage.CPU_READ;
import static sysmem.api.image.ColorSpace.REC709;
import static sysmem.api.image.ColorSpace.SRGB;
import static sysmem.api.image.PixelFormat.BGRA32;
import static sysmem.api.image.PixelFormat.NV12;
import static sysmem.core.fixture.Given.nv12;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.writer;
import static sysmem.core.negotiation.choice.Refusals.assertRefusal;
import static sysmem.core.negotiation.choice.Refusals.device;
import static sysmem.core.negotiation.choice.Refusals.hd;
import static sysmem.core.negotiation.choice.Refusals.images;
import static sysmem.core.negotiation.choice.Refusals.memory;
import static sysmem.core.negotiation.choice.Refusals.row;
import static sysmem.core.negotiation.choice.Refusals.secure;

import java.util.Collections;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import sysmem.api.Status;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.core.fixture.Rig;

class MalformedConstraintsTest {
  @RegisterExtension final Rig rig = new Rig();

  static Stream<Arguments> usageAndLimits() {
    return Stream.of(
        row(
            "V1",
            "'a' has no usage; give one, or 'none' to take part without buffers",
            Constraints.builder()),
        row(
            "V1",
            "'a' has usage NONE and CPU_READ, but NONE must stand alone",
            Constraints.builder(Usage.NONE, CPU_READ)),
        row(
            "V2",
            "'a' has min_buffer_count 5 above its own max_buffer_count 4; raise that to 5",
            writer(1).minBufferCount(5).maxBufferCount(4)),
        row(
            "V2",
            "'a' has min_size_bytes 4096 above its own max_size_bytes 9; raise that to 4096",
            device(memory().maxSizeBytes(9))),
        row(
            "V3",
            "'a' has cpu usage and secure_required, but the CPU cannot reach secure memory",
            reader(1).memory(secure().build())),
        row(
            "V3",
            "'a' has cpu usage, but cpu_domain_supported and ram_domain_supported are both false;"
                + " set cpu_domain_supported",
            reader(1).memory(memory().domains().build())),
        row(
            "V4",
            "'a' has 33 items in heap_permitted, but the limit is 32",
            device(
                memory()
                    .permittedHeaps(
                        Collections.nCopies(33, HeapType.SYSTEM_RAM).toArray(HeapType[]::new)))),
        row(
            "V4",
            "'a' has 33 items in image_format_constraints, but the limit is 32",
            images(Collections.nCopies(33, hd()).toArray(ImageConstraints.Builder[]::new))),
        row(
            "V4",
            "'a' has 33 items in color_spaces, but the limit is 32",
            images(
                ImageConstraints.builder(
                    NV12, Collections.nCopies(33, REC709).toArray(ColorSpace[]::new)))));
  }

  static Stream<Arguments> imageEntries() {
    PixelFormat any = PixelFormat.DO_NOT_CARE;
    return Stream.of(
        row(
            "V5",
            "'a' has an entry whose pixel_format is missing or INVALID",
            images(ImageConstraints.builder(PixelFormat.INVALID, SRGB))),
        row(
            "V5",
            "'a' has format_modifier INVALID for NV12",
            images(hd().modifier(FormatModifier.INVALID))),
        row(
            "V5",
            "'a' has layers 2 for NV12, but only 1 is supported; lower it to 1",
            images(hd().set(ImageField.LAYERS, 2))),
        row("V6", "'a' has two entries for pixel_format NV12; merge them", images(hd(), hd())),
        row(
            "V6",
            "'a' has entries for pixel_format NV12 and NV12/DO_NOT_CARE, of which one covers the"
                + " other",
            images(hd(), hd().modifier(FormatModifier.DO_NOT_CARE))),
        row(
            "V7",
            "'a' has pixel_format DO_NOT_CARE beside other entries, but it must stand alone",
            images(hd(), ImageConstraints.builder(any, SRGB))),
        row(
            "V7",
            "'a' has pixel_format DO_NOT_CARE with format_modifier ARM_LINEAR_TE; name a pixel"
                + " format or leave the modifier out",
            images(ImageConstraints.builder(any, SRGB).modifier(FormatModifier.ARM_LINEAR_TE))),
        row(
            "V8",
            "'a' has color_spaces [] for NV12, but at least one is needed; DO_NOT_CARE accepts any",
            images(ImageConstraints.builder(NV12))),
        row(
            "V8",
            "'a' has color_spaces [REC709, REC709] for NV12, but REC709 is repeated",
            images(ImageConstraints.builder(NV12, REC709, REC709))),
        row(
            "V8",
            "'a' has color_spaces [INVALID] for NV12, but INVALID is no colour space",
            images(ImageConstraints.builder(NV12, ColorSpace.INVALID))),
        row(
            "V8",
            "'a' has color_spaces [REC709, DO_NOT_CARE] for NV12, but DO_NOT_CARE must stand alone",
            images(ImageConstraints.builder(NV12, REC709, ColorSpace.DO_NOT_CARE))),
        row(
            "V8",
            "'a' has color_spaces [REC709] for BGRA32, but BGRA32 cannot be REC709; it allows SRGB"
                + " and PASS_THROUGH",
            images(ImageConstraints.builder(BGRA32, REC709))),
        row(
            "V9",
            "'a' has min_coded_width 1920 above its own max_coded_width 1280 for NV12; raise that"
                + " to 1920",
            images(hd().maxCodedSize(1280, 0))),
        row(
            "V9",
            "'a' has min_coded_height 1080 above its own required_min_coded_height 720 for NV12;"
                + " raise that to 1080",
            images(hd().set(ImageField.REQUIRED_MIN_CODED_HEIGHT, 720))),
        row(
            "V9",
            "'a' has required_max_bytes_per_row 9 above its own max_bytes_per_row 8 for NV12; raise"
                + " that to 9",
            images(
                nv12()
                    .set(ImageField.REQUIRED_MAX_BYTES_PER_ROW, 9)
                    .set(ImageField.MAX_BYTES_PER_ROW, 8))));
  }

  @ParameterizedTest(name = "{0}: {1}")
  @MethodSource({"usageAndLimits", "imageEntries"})
  void isRefusedWithItsCause(String rule, String message, Constraints.Builder[] participants) {
    assertRefusal(Status.INVALID_ARGS, rule, message, rig.between(participants));
  }
}
