package sysmem.core.negotiation.choice;

import static sysmem.api.image.PixelFormat.BGRA32;
import static sysmem.api.image.PixelFormat.I420;
import static sysmem.api.image.PixelFormat.NV12;
import static sysmem.api.image.PixelFormat.R8G8B8A8;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.aggregate.Validation;

/**
 * Makes random valid participants, from small pools of values so that they often agree and often do
 * not.
 */
final class Participants {
  private static final List<Format> FORMATS =
      List.of(
          new Format(NV12, FormatModifier.LINEAR),
          new Format(BGRA32, FormatModifier.LINEAR),
          new Format(PixelFormat.BGR24, FormatModifier.LINEAR),
          new Format(I420, FormatModifier.ARM_LINEAR_TE),
          new Format(NV12, FormatModifier.INTEL_I915_Y_TILED_CCS),
          new Format(BGRA32, FormatModifier.INTEL_I915_X_TILED),
          new Format(R8G8B8A8, FormatModifier.ARM_AFBC_32X8_TE),
          new Format(PixelFormat.P010, FormatModifier.LINEAR));

  private static final List<DrmFormat> LINUX_FORMATS =
      Stream.of(
              "NV12",
              "AR24",
              "NV15",
              "YU16",
              "ZZZZ",
              "AB24:0x0800000000000001",
              "NV12:0x0100000000000002")
          .map(DrmFormat::parse)
          .toList();

  private final Random random;

  private Participants(long seed) {
    random = new Random(seed);
  }

  static List<Participant> random(long seed) {
    var maker = new Participants(seed);
    return IntStream.range(0, 1 + maker.random.nextInt(4))
        .mapToObj(i -> maker.valid("p" + i))
        .toList();
  }

  private Participant valid(String name) {
    return Stream.generate(() -> new Participant(name, constraints()))
        .filter(participant -> Validation.check(participant).isEmpty())
        .findFirst()
        .orElseThrow();
  }

  private Constraints constraints() {
    var builder =
        Constraints.builder(pick(List.of(Usage.values())))
            .camping(random.nextInt(4))
            .dedicatedSlack(sometimes(1, 2))
            .sharedSlack(sometimes(1, 3))
            .minBufferCount(sometimes(2, 9))
            .maxBufferCount(sometimes(6, 20));
    if (random.nextBoolean()) {
      builder.memory(
          MemoryConstraints.builder()
              .minSizeBytes(sometimes(1, 4096, 1 << 22))
              .maxSizeBytes(sometimes(1 << 20, 1 << 24))
              .contiguousRequired(random.nextInt(4) == 0)
              .secureRequired(random.nextInt(12) == 0)
              .addressBits(random.nextInt(3) == 0 ? sometimes(32, 40) : 0)
              .minPhysicalBaseAlignment(random.nextInt(3) == 0 ? sometimes(4096, 65_536) : 0)
              .cacheMode(random.nextInt(12) == 0 ? pick(List.of(CacheMode.values())) : null)
              .heapNames(
                  random.nextInt(12) == 0
                      ? some(List.of("ram", "pool")).toArray(String[]::new)
                      : new String[0])
              .domains(some(List.of(CoherencyDomain.values())).toArray(CoherencyDomain[]::new))
              .permittedHeaps(
                  random.nextInt(4) > 0
                      ? new HeapType[0]
                      : some(List.of(
                              HeapType.AMLOGIC_SECURE, HeapType.FRAMEBUFFER, HeapType.SYSTEM_RAM))
                          .toArray(HeapType[]::new))
              .build());
    }
    switch (random.nextInt(8)) {
      case 0 -> {}
      case 1 -> builder.image(entry(new Format(PixelFormat.DO_NOT_CARE, FormatModifier.LINEAR)));
      case 2 ->
          builder.image(entry(new Format(pick(FORMATS).pixelFormat(), FormatModifier.DO_NOT_CARE)));
      case 3, 4 -> {
        var formats = new ArrayList<>(some(LINUX_FORMATS));
        Collections.shuffle(formats, random);
        builder.image(withNumbers(ImageConstraints.builder(formats)));
      }
      default -> some(FORMATS).forEach(format -> builder.image(entry(format)));
    }
    return builder.build();
  }

  private ImageConstraints entry(Format format) {
    List<ColorSpace> allowed =
        Stream.of(ColorSpace.values()).filter(format.pixelFormat()::allows).toList();
    ColorSpace[] spaces =
        allowed.isEmpty()
            ? new ColorSpace[] {ColorSpace.DO_NOT_CARE}
            : some(allowed).toArray(ColorSpace[]::new);
    return withNumbers(
        ImageConstraints.builder(format.pixelFormat(), spaces).modifier(format.modifier()));
  }

  private ImageConstraints withNumbers(ImageConstraints.Builder builder) {
    builder
        .planeBuffers(
            random.nextInt(4) == 0 ? pick(List.of(PlaneBuffers.values())) : PlaneBuffers.EITHER)
        .minCodedSize(pick(List.of(0, 16, 321)), pick(List.of(1, 16, 241)));
    for (ImageField field : ImageField.values()) {
      String key = field.key();
      if (key.endsWith("divisor")) {
        builder.set(field, sometimes(2, 3, 16, 64));
      } else if (key.startsWith("max_") || key.startsWith("required_min")) {
        builder.set(
            field,
            key.contains("times")
                ? sometimes(100_000, 4_000_000)
                : sometimes(576, 1080, 8192, Constraints.UNLIMITED - 1));
      } else if (key.startsWith("required_max")
          || key.startsWith("tail")
          || field == ImageField.MIN_BYTES_PER_ROW) {
        builder.set(field, sometimes(400, 576));
      }
    }
    return builder.build();
  }

  private long sometimes(long... values) {
    return random.nextInt(5) == 0 ? values[random.nextInt(values.length)] : 0;
  }

  private <T> T pick(List<T> items) {
    return items.get(random.nextInt(items.size()));
  }

  private <T> List<T> some(List<T> items) {
    return items.stream().filter(_ -> random.nextInt(4) > 0).toList();
  }
}
