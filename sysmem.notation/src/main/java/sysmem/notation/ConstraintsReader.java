package sysmem.notation;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.StatedLayout;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Size;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Literals;

/** Reads one participant's constraints. */
public final class ConstraintsReader {
  private static final List<String> KEYS =
      List.of(
          "usage",
          "min_buffer_count_for_camping",
          "min_buffer_count_for_dedicated_slack",
          "min_buffer_count_for_shared_slack",
          "min_buffer_count",
          "max_buffer_count",
          "elastic",
          "revocable",
          "importance",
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
          "heap_permitted",
          "heap_names",
          "address_bits",
          "min_physical_base_alignment",
          "cache_mode");
  private static final List<String> IMAGE_KEYS =
      Stream.concat(
              Stream.of(
                  "pixel_format",
                  "format_modifier",
                  "drm_formats",
                  "color_spaces",
                  "plane_buffers",
                  "stated_layout",
                  "required_max_size_list"),
              Stream.of(ImageField.values()).map(ImageField::key))
          .toList();

  private static final Map<String, PlaneBuffers> PLANE_BUFFERS =
      new TreeMap<>(
          Map.of(
              "together",
              PlaneBuffers.TOGETHER,
              "separate",
              PlaneBuffers.SEPARATE,
              "either",
              PlaneBuffers.EITHER));

  private final Map<String, Long> linuxModifiers;

  /** Takes the board's names for Linux's modifiers. */
  public ConstraintsReader(Map<String, Long> linuxModifiers) {
    this.linuxModifiers = linuxModifiers;
  }

  /** Returns the constraints, or throws {@link BadInputException}. */
  public Constraints read(Value value) {
    Fields fields = value.fields("constraints", KEYS);
    Constraints.Builder builder =
        Constraints.builder(fields.get("usage").map(ConstraintsReader::usage).orElse(new Usage[0]))
            .camping(number(fields, "min_buffer_count_for_camping"))
            .dedicatedSlack(number(fields, "min_buffer_count_for_dedicated_slack"))
            .sharedSlack(number(fields, "min_buffer_count_for_shared_slack"))
            .minBufferCount(number(fields, "min_buffer_count"))
            .maxBufferCount(number(fields, "max_buffer_count"))
            .elastic(flag(fields, "elastic", false))
            .revocable(flag(fields, "revocable", false))
            .importance(number(fields, "importance"));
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
        .heapNames(fields.readEach("heap_names", String::strip).toArray(String[]::new))
        .addressBits(number(fields, "address_bits"))
        .minPhysicalBaseAlignment(size(fields, "min_physical_base_alignment"))
        .cacheMode(fields.read("cache_mode", Literals::cacheMode).orElse(null))
        .build();
  }

  private ImageConstraints image(Value value) {
    Fields fields = value.fields("image_format_constraints", IMAGE_KEYS);
    ImageConstraints.Builder builder =
        fields.get("drm_formats").isPresent()
            ? linuxEntry(fields, value.line())
            : protocolEntry(fields);
    builder
        .colorSpaces(
            fields.readEach("color_spaces", Literals::colorSpace).toArray(ColorSpace[]::new))
        .requiredSizes(
            fields.items("required_max_size_list").stream()
                .map(ConstraintsReader::requiredSize)
                .toArray(Size[]::new));
    fields
        .read("plane_buffers", text -> Literals.named("value", text, PLANE_BUFFERS))
        .ifPresent(builder::planeBuffers);
    for (ImageField field : ImageField.values()) {
      boolean isSize = field == ImageField.TAIL_BYTES || field == ImageField.PLANE_OFFSET_DIVISOR;
      builder.set(field, isSize ? size(fields, field.key()) : number(fields, field.key()));
    }
    return builder.build();
  }

  private ImageConstraints.Builder protocolEntry(Fields fields) {
    fields
        .get("stated_layout")
        .ifPresent(
            layout -> {
              throw new BadInputException(
                  layout.line(), "only an entry with drm_formats can have stated_layout");
            });
    ImageConstraints.Builder builder =
        ImageConstraints.builder(
            fields.read("pixel_format", Literals::pixelFormat).orElse(PixelFormat.INVALID));
    fields
        .read("format_modifier", text -> Literals.modifier(text, linuxModifiers))
        .ifPresent(builder::modifier);
    return builder;
  }

  private ImageConstraints.Builder linuxEntry(Fields fields, int line) {
    if (fields.get("pixel_format").isPresent() || fields.get("format_modifier").isPresent()) {
      throw new BadInputException(
          line,
          "an entry with drm_formats cannot have pixel_format or format_modifier; make two"
              + " entries");
    }
    ImageConstraints.Builder builder =
        ImageConstraints.builder(
            fields.readEach("drm_formats", text -> Literals.drmFormat(text, linuxModifiers)));
    fields
        .get("stated_layout")
        .map(ConstraintsReader::statedLayout)
        .ifPresent(builder::statedLayout);
    return builder;
  }

  private static StatedLayout statedLayout(Value value) {
    Fields fields = value.fields("stated_layout", List.of("width", "height", "planes"));
    if (number(fields, "width") == 0 || number(fields, "height") == 0) {
      throw new BadInputException(value.line(), "stated_layout needs a width and a height");
    }
    try {
      return new StatedLayout(
          new Size(number(fields, "width"), number(fields, "height")),
          fields.items("planes").stream()
              .map(item -> item.fields("planes", List.of("offset", "pitch", "size")))
              .map(
                  plane ->
                      new StatedLayout.Extent(
                          size(plane, "offset"), size(plane, "pitch"), size(plane, "size")))
              .toList());
    } catch (IllegalArgumentException e) {
      throw new BadInputException(value.line(), String.valueOf(e.getMessage()));
    }
  }

  private static Size requiredSize(Value value) {
    Fields fields = value.fields("required_max_size_list", List.of("width", "height"));
    if (number(fields, "width") == 0 || number(fields, "height") == 0) {
      throw new BadInputException(
          value.line(), "required_max_size_list needs a width and a height in each item");
    }
    return new Size(number(fields, "width"), number(fields, "height"));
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
