package sysmem.core.aggregate;

import static java.util.Objects.requireNonNull;

import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.Format;
import sysmem.core.conflict.Stated;

/**
 * The entries that match one format, combined with each other and with the format's own needs:
 * rules A5 to A7, F3 and F4.
 */
public final class CombinedImage {
  /** One participant's entry for the format. */
  public record Entry(String participant, ImageConstraints constraints) {
    /** Tells whether the entry accepts a colour space. */
    public boolean accepts(ColorSpace space) {
      return constraints.colorSpaces().contains(space)
          || constraints.colorSpaces().contains(ColorSpace.DO_NOT_CARE);
    }
  }

  private final Format format;
  private final List<Entry> entries;
  private final Map<ImageField, Long> values = new EnumMap<>(ImageField.class);

  /** Combines at least one entry. The values may pass 32 bits; the caller drops such a format. */
  public CombinedImage(Format format, List<Entry> entries) {
    this.format = format;
    this.entries = entries;
    for (ImageField field : ImageField.values()) {
      long value = ownValue(field);
      for (Entry entry : entries) {
        value = combine(field, value, entry.constraints().get(field));
      }
      values.put(field, value);
    }
    values.merge(
        ImageField.MIN_BYTES_PER_ROW,
        format.pixelFormat().bytesPerPixel() * get(ImageField.MIN_CODED_WIDTH),
        Math::max);
  }

  /** Combines two values of a field. */
  public static long combine(ImageField field, long a, long b) {
    return switch (field.aggregation()) {
      case GREATEST -> Math.max(a, b);
      case LEAST -> Math.min(a, b);
      case COMMON_MULTIPLE -> Multiples.lcm(a, b);
    };
  }

  /** Returns the format. */
  public Format format() {
    return format;
  }

  /** Returns the entries that were combined. */
  public List<Entry> entries() {
    return entries;
  }

  /** Returns a field's combined value. */
  public long get(ImageField field) {
    return requireNonNull(values.get(field));
  }

  /** Returns what the pixel format itself asks of a field. */
  public long ownValue(ImageField field) {
    return switch (field) {
      case CODED_WIDTH_DIVISOR, CODED_HEIGHT_DIVISOR -> format.pixelFormat().sizeDivisor();
      case BYTES_PER_ROW_DIVISOR, START_OFFSET_DIVISOR ->
          format.pixelFormat().sampleAlignmentBytes();
      default -> field.unset();
    };
  }

  /** Returns what each participant said of some fields, for a refusal. */
  public List<Stated> stated(ImageField... fields) {
    return entries.stream()
        .flatMap(
            entry ->
                Stream.of(fields)
                    .map(
                        field ->
                            new Stated(
                                entry.participant(), field.key(), entry.constraints().get(field))))
        .toList();
  }

  /**
   * Returns the colour spaces that someone names and the pixel format allows, most preferred first.
   */
  public List<ColorSpace> namedColorSpaces() {
    var named = EnumSet.noneOf(ColorSpace.class);
    entries.forEach(entry -> named.addAll(entry.constraints().colorSpaces()));
    return named.stream().filter(format.pixelFormat()::allows).toList();
  }

  /** Returns the first of those that everyone accepts. */
  public Optional<ColorSpace> colorSpace() {
    return namedColorSpaces().stream()
        .filter(space -> entries.stream().allMatch(entry -> entry.accepts(space)))
        .findFirst();
  }

  /** Returns the values to report, once the format has passed every check. */
  public ImageConstraints toConstraints() {
    var builder =
        ImageConstraints.builder(format.pixelFormat(), colorSpace().orElseThrow())
            .modifier(format.modifier());
    values.forEach(builder::set);
    return builder.build();
  }
}
