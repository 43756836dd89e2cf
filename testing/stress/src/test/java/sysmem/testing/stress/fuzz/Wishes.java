package sysmem.testing.stress.fuzz;

import com.code_intelligence.jazzer.api.FuzzedDataProvider;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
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
import sysmem.api.image.FormatInfo;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Size;

/**
 * Turns a fuzzer's bytes into constraints. Zeroes give the plainest ones, so that short inputs get
 * far.
 */
final class Wishes {
  private static final List<FormatModifier> MODIFIERS =
      List.copyOf(FormatModifier.named().values());
  private static final List<HeapType> HEAPS =
      List.of(HeapType.SYSTEM_RAM, HeapType.AMLOGIC_SECURE, HeapType.FRAMEBUFFER);

  private static final List<Long> LINUX_MODIFIERS =
      List.of(
          0L,
          0x0100_0000_0000_0002L,
          0x0100_0000_0000_0003L,
          0x0100_0000_0000_0004L,
          0x0800_0000_0000_0001L,
          0x0800_0000_0000_0152L,
          0x0900_0000_0000_0001L,
          0x00FF_FFFF_FFFF_FFFFL);

  private final FuzzedDataProvider data;

  Wishes(FuzzedDataProvider data) {
    this.data = data;
  }

  Constraints next() {
    var constraints =
        Constraints.builder(
                Stream.concat(
                        Stream.of(data.pickValue(Usage.values())),
                        some(1, () -> data.pickValue(Usage.values())))
                    .toArray(Usage[]::new))
            .camping(1);
    List<LongConsumer> counts =
        List.of(
            constraints::camping,
            constraints::dedicatedSlack,
            constraints::sharedSlack,
            constraints::minBufferCount,
            constraints::maxBufferCount);
    some(3, () -> data.pickValue(counts)).forEach(setter -> setter.accept(number()));
    some(1, this::memory).forEach(constraints::memory);
    some(3, this::image).forEach(constraints::image);
    return constraints.build();
  }

  private MemoryConstraints memory() {
    var memory =
        MemoryConstraints.builder()
            .minSizeBytes(number())
            .maxSizeBytes(number())
            .contiguousRequired(data.consumeBoolean())
            .secureRequired(data.consumeBoolean())
            .discardable(data.consumeBoolean())
            .permittedHeaps(some(2, () -> data.pickValue(HEAPS)).toArray(HeapType[]::new))
            .heapNames(
                some(2, () -> data.pickValue(List.of("Sysmem-core", "secure", "absent")))
                    .toArray(String[]::new));
    some(1, this::number).forEach(memory::addressBits);
    some(1, this::number).forEach(memory::minPhysicalBaseAlignment);
    some(1, () -> data.pickValue(CacheMode.values())).forEach(memory::cacheMode);
    return (data.consumeBoolean()
            ? memory.domains(
                some(3, () -> data.pickValue(CoherencyDomain.values()))
                    .toArray(CoherencyDomain[]::new))
            : memory)
        .build();
  }

  private ImageConstraints image() {
    ImageConstraints.Builder image =
        (data.consumeBoolean() ? linuxEntry() : protocolEntry()).minCodedSize(64, 64);
    some(8, () -> data.pickValue(ImageField.values())).forEach(field -> image.set(field, number()));
    some(1, () -> data.pickValue(PlaneBuffers.values())).forEach(image::planeBuffers);
    return image
        .requiredSizes(
            some(2, () -> new Size(Math.max(1, number()), Math.max(1, number())))
                .toArray(Size[]::new))
        .build();
  }

  private ImageConstraints.Builder linuxEntry() {
    return ImageConstraints.builder(
        some(
                6,
                () ->
                    new DrmFormat(
                        data.pickValue(FormatInfo.builtIn()).fourcc(),
                        data.pickValue(LINUX_MODIFIERS)))
            .toList(),
        some(2, () -> data.pickValue(ColorSpace.values())).toArray(ColorSpace[]::new));
  }

  private ImageConstraints.Builder protocolEntry() {
    PixelFormat format = data.pickValue(PixelFormat.values());
    ColorSpace[] spaces =
        data.consumeBoolean()
            ? some(3, () -> data.pickValue(ColorSpace.values())).toArray(ColorSpace[]::new)
            : new ColorSpace[] {
              format.allows(ColorSpace.SRGB) ? ColorSpace.SRGB : ColorSpace.REC709
            };
    return ImageConstraints.builder(format, spaces)
        .modifier(
            data.pickValue(MODIFIERS).with(data.consumeBoolean() ? data.consumeInt(0, 0x3FFF) : 0));
  }

  private long number() {
    return switch (data.consumeInt(0, 3)) {
      case 0 -> data.consumeInt(0, 64);
      case 1 -> data.consumeInt(0, 8192);
      case 2 ->
          Math.min(
              Constraints.UNLIMITED, (1L << data.consumeInt(0, 32)) + data.consumeInt(0, 2) - 1);
      default -> data.consumeLong(0, Constraints.UNLIMITED);
    };
  }

  private <T> Stream<T> some(int most, Supplier<T> item) {
    return Stream.generate(item).limit(data.consumeInt(0, most)).toList().stream();
  }
}
