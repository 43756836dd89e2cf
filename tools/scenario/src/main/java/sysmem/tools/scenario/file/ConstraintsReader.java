package sysmem.tools.scenario.file;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Literals;
import sysmem.tools.scenario.yaml.Fields;
import sysmem.tools.scenario.yaml.Value;

/** Reads one participant's constraints. */
final class ConstraintsReader {
  private static final List<String> KEYS =
      List.of(
          "usage",
          "min_buffer_count_for_camping",
          "min_buffer_count_for_dedicated_slack",
          "min_buffer_count_for_shared_slack",
          "min_buffer_count",
          "max_buffer_count",
          "buffer_memory_constraints",
          "image_format_constraints");
  private static final List<String> USAGE_KEYS =
      Stream.of(Usage.Kind.values()).map(kind -> kind.name().toLowerCase(Locale.ROOT)).toList();
  private static final List<String> MEMORY_KEYS =
      List.of(
          "min_size_bytes",
          "max_size_bytes",
          "physically_contiguous_required",
          "secure_required",
          "discardable",
          "cpu_domain_supported",
          "ram_domain_supported",
          "inaccessible_domain_supported",
          "heap_permitted");
  private static final List<String> IMAGE_KEYS =
      Stream.concat(
              Stream.of("pixel_format", "format_modifier", "color_spaces"),
              Stream.of(ImageField.values()).map(ImageField::key))
          .toList();

  private ConstraintsReader() {}

  static Constraints read(Value value) {
    Fields fields = value.fields("constraints", KEYS);
    Constraints.Builder builder =
        Constraints.builder(fields.get("usage").map(ConstraintsReader::usage).orElse(new Usage[0]))
            .camping(number(fields, "min_buffer_count_for_camping"))
            .dedicatedSlack(number(fields, "min_buffer_count_for_dedicated_slack"))
            .sharedSlack(number(fields, "min_buffer_count_for_shared_slack"))
            .minBufferCount(number(fields, "min_buffer_count"))
            .maxBufferCount(number(fields, "max_buffer_count"));
    fields
        .get("buffer_memory_constraints")
        .map(ConstraintsReader::memory)
        .ifPresent(builder::memory);
    fields.items("image_format_constraints").forEach(entry -> builder.image(image(entry)));
    return builder.build();
  }

  private static Usage[] usage(Value value) {
    Fields fields = value.fields("usage", USAGE_KEYS);
    return USAGE_KEYS.stream()
        .flatMap(kind -> fields.readEach(kind, name -> Literals.usage(kind, name)).stream())
        .toArray(Usage[]::new);
  }

  private static MemoryConstraints memory(Value value) {
    Fields fields = value.fields("buffer_memory_constraints", MEMORY_KEYS);
    return MemoryConstraints.builder()
        .minSizeBytes(size(fields, "min_size_bytes"))
        .maxSizeBytes(size(fields, "max_size_bytes"))
        .contiguousRequired(flag(fields, "physically_contiguous_required", false))
        .secureRequired(flag(fields, "secure_required", false))
        .discardable(flag(fields, "discardable", false))
        .domains(
            Stream.of(CoherencyDomain.values())
                .filter(
                    domain ->
                        flag(
                            fields,
                            domain.name().toLowerCase(Locale.ROOT) + "_domain_supported",
                            domain == CoherencyDomain.CPU))
                .toArray(CoherencyDomain[]::new))
        .permittedHeaps(
            fields.readEach("heap_permitted", Literals::heapType).toArray(HeapType[]::new))
        .build();
  }

  private static ImageConstraints image(Value value) {
    Fields fields = value.fields("image_format_constraints", IMAGE_KEYS);
    ImageConstraints.Builder builder =
        ImageConstraints.builder(
            fields.read("pixel_format", Literals::pixelFormat).orElse(PixelFormat.INVALID),
            fields.readEach("color_spaces", Literals::colorSpace).toArray(ColorSpace[]::new));
    fields.read("format_modifier", Literals::modifier).ifPresent(builder::modifier);
    for (ImageField field : ImageField.values()) {
      builder.set(field, number(fields, field.key()));
    }
    return builder.build();
  }

  private static long number(Fields fields, String key) {
    return fields.read(key, text -> Literals.unsigned(text, Constraints.UNLIMITED)).orElse(0L);
  }

  private static long size(Fields fields, String key) {
    return fields.read(key, text -> ByteSize.parse(text, Constraints.UNLIMITED)).orElse(0L);
  }

  private static boolean flag(Fields fields, String key, boolean absent) {
    return fields.read(key, Literals::flag).orElse(absent);
  }
}
