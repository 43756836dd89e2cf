package sysmem.core.negotiation.aggregate;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.Format;
import sysmem.core.negotiation.conflict.Stated;

/**
 * The entries that match one format, combined with each other and with the format's own needs:
 * rules A5 to A7, F3 and F4.
 */
@SuppressWarnings("EnumOrdinal") // Only ever an index in memory.
public final class CombinedImage {
  /** One participant's entry for the format. */
  public record Entry(String participant, ImageConstraints constraints) {
    /** Tells whether the entry accepts a colour space. */
    public boolean accepts(ColorSpace space) {
      return constraints.colorSpaces().contains(space)
          || constraints.colorSpaces().contains(ColorSpace.DO_NOT_CARE);
    }
  }

  private static final List<ImageField> FIELDS = List.of(ImageField.values());
  private static final List<ColorSpace> COLOR_SPACES = List.of(ColorSpace.values());

  private final Format format;
  private final List<Entry> entries;
  private final long[] values = new long[FIELDS.size()];

  /** Combines at least one entry. The values may pass 32 bits; the caller drops such a format. */
  public CombinedImage(Format format, List<Entry> entries) {
    this.format = format;
    this.entries = entries;
    for (ImageField field : FIELDS) {
      long value = ownValue(field);
      for (Entry entry : entries) {
        value = combine(field, value, entry.constraints().get(field));
      }
      values[field.ordinal()] = value;
    }
    values[ImageField.MIN_BYTES_PER_ROW.ordinal()] =
        Math.max(
            get(ImageField.MIN_BYTES_PER_ROW),
            format.pixelFormat().bytesPerPixel() * get(ImageField.MIN_CODED_WIDTH));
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
    return values[field.ordinal()];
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
    return COLOR_SPACES.stream().filter(this::isNamedAndAllowed).toList();
  }

  /** Returns the first of those that everyone accepts. */
  public Optional<ColorSpace> colorSpace() {
    for (ColorSpace space : COLOR_SPACES) {
      if (isNamedAndAllowed(space) && isAccepted(space)) {
        return Optional.of(space);
      }
    }
    return Optional.empty();
  }

  private boolean isNamedAndAllowed(ColorSpace space) {
    for (Entry entry : entries) {
      if (entry.constraints().colorSpaces().contains(space)) {
        return format.pixelFormat().allows(space);
      }
    }
    return false;
  }

  private boolean isAccepted(ColorSpace space) {
    for (Entry entry : entries) {
      if (!entry.accepts(space)) {
        return false;
      }
    }
    return true;
  }

  /** Returns the values to report, once the format has passed every check. */
  public ImageConstraints toConstraints() {
    var builder =
        ImageConstraints.builder(format.pixelFormat(), colorSpace().orElseThrow())
            .modifier(format.modifier());
    FIELDS.forEach(field -> builder.set(field, get(field)));
    return builder.build();
  }
}
