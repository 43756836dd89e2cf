package sysmem.core.negotiation.aggregate;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Size;
import sysmem.core.negotiation.conflict.Stated;
import sysmem.core.negotiation.layout.FormatKey;
import sysmem.core.negotiation.layout.KnownFormat;

/**
 * The entries that match one format, combined with each other and with the format's own needs:
 * rules A5 to A7, F3, F4 X3 and X7.
 */
@SuppressWarnings("EnumOrdinal") // Only ever an index in memory.
public final class CombinedImage {
  /** One participant's entry for the format. */
  public record Entry(String participant, ImageConstraints constraints, boolean writes) {
    boolean isLinux() {
      return constraints.drmFormats().isPresent();
    }

    /**
     * Tells whether the entry accepts a colour space for a format. A Linux entry that names none
     * that suits it accepts any (X3).
     */
    public boolean accepts(ColorSpace space, KnownFormat format) {
      List<ColorSpace> listed = constraints.colorSpaces();
      return listed.contains(space)
          || listed.contains(ColorSpace.DO_NOT_CARE)
          || (isLinux() && listed.stream().noneMatch(format.info()::allows));
    }

    boolean names(ColorSpace space, KnownFormat format) {
      PixelFormat pixelFormat = format.key().format().pixelFormat();
      return constraints.colorSpaces().contains(space)
          && ((isLinux() || pixelFormat == PixelFormat.INVALID)
              ? format.info().allows(space)
              : pixelFormat.allows(space));
    }
  }

  private static final List<ImageField> FIELDS = List.of(ImageField.values());

  private static final long PAL_ROWS = 576;

  /** Most preferred first. */
  private static final List<ColorSpace> COLOR_SPACES =
      List.of(
          ColorSpace.SRGB,
          ColorSpace.REC2100,
          ColorSpace.REC2100_HLG,
          ColorSpace.REC2020,
          ColorSpace.REC2020_FULL_RANGE,
          ColorSpace.REC709,
          ColorSpace.REC709_FULL_RANGE,
          ColorSpace.REC601_PAL_FULL_RANGE,
          ColorSpace.REC601_PAL,
          ColorSpace.REC601_NTSC_FULL_RANGE,
          ColorSpace.REC601_NTSC,
          ColorSpace.PASS_THROUGH);

  private final KnownFormat format;

  /** Whether someone names the pixel format the protocol's way, whose divisors then hold. */
  private final boolean strict;

  private final boolean hasLinuxEntry;
  private final List<Size> requiredSizes;

  private final List<Entry> entries;
  private final Optional<ColorSpace> colorSpace;
  private final long[] values = new long[FIELDS.size()];

  /** Combines at least one entry. The values may pass 32 bits; the caller drops such a format. */
  public CombinedImage(KnownFormat format, List<Entry> entries) {
    this.format = format;
    this.entries = entries;
    boolean named = false;
    boolean linux = false;
    List<Size> sizes = List.of();
    for (Entry entry : entries) {
      linux |= entry.isLinux();
      named |=
          !entry.isLinux() && entry.constraints().format().pixelFormat() != PixelFormat.DO_NOT_CARE;
      if (!entry.constraints().requiredSizes().isEmpty()) {
        sizes = union(sizes, entry.constraints().requiredSizes());
      }
    }
    strict = named;
    hasLinuxEntry = linux;
    requiredSizes = sizes;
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
            format.bytesForWidth(get(ImageField.MIN_CODED_WIDTH)));
    colorSpace = untaggedVideo().or(this::chooseColorSpace);
  }

  private static List<Size> union(List<Size> some, List<Size> more) {
    return Stream.concat(some.stream(), more.stream())
        .distinct()
        .sorted(Comparator.comparingLong(Size::width).thenComparingLong(Size::height).reversed())
        .toList();
  }

  /** Returns the sizes that anyone lists, widest first. */
  public List<Size> requiredSizes() {
    return requiredSizes;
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
  public KnownFormat format() {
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
    PixelFormat protocol = format.key().format().pixelFormat();
    return switch (field) {
      case CODED_WIDTH_DIVISOR -> strict ? protocol.sizeDivisor() : format.widthDivisor();
      case CODED_HEIGHT_DIVISOR -> strict ? protocol.sizeDivisor() : format.heightDivisor();
      case BYTES_PER_ROW_DIVISOR, START_OFFSET_DIVISOR ->
          strict ? protocol.sampleAlignmentBytes() : format.sampleAlignmentBytes();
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

  /**
   * Returns the first of those that everyone accepts. If there are none, a Linux entry makes do
   * without.
   */
  public Optional<ColorSpace> colorSpace() {
    return colorSpace;
  }

  /**
   * A display lists whatever it can convert, which says nothing of the picture. Video that its
   * writer has not tagged is what V4L2 takes it for, by its height (X7).
   */
  private Optional<ColorSpace> untaggedVideo() {
    if (!hasLinuxEntry || !format.info().isYuv()) {
      return Optional.empty();
    }
    boolean isNamed = false;
    for (Entry entry : entries) {
      boolean names = entry.constraints().colorSpaces().stream().anyMatch(format.info()::allows);
      if (!entry.isLinux() || (names && entry.writes())) {
        return Optional.empty();
      }
      isNamed |= names;
    }
    long rows =
        Math.max(
            Axis.HEIGHT.greatestOf(requiredSizes),
            Math.max(get(Axis.HEIGHT.min), get(Axis.HEIGHT.requiredMax)));
    ColorSpace usual =
        rows == 0 || rows > PAL_ROWS
            ? ColorSpace.REC709
            : rows == PAL_ROWS ? ColorSpace.REC601_PAL : ColorSpace.REC601_NTSC;
    return isNamed && isAccepted(usual) ? Optional.of(usual) : Optional.empty();
  }

  private Optional<ColorSpace> chooseColorSpace() {
    for (ColorSpace space : COLOR_SPACES) {
      if (isNamedAndAllowed(space) && isAccepted(space)) {
        return Optional.of(space);
      }
    }
    return Optional.of(ColorSpace.PASS_THROUGH)
        .filter(space -> hasLinuxEntry && namedColorSpaces().isEmpty() && isAccepted(space));
  }

  private boolean isNamedAndAllowed(ColorSpace space) {
    for (Entry entry : entries) {
      if (entry.names(space, format)) {
        return true;
      }
    }
    return false;
  }

  private boolean isAccepted(ColorSpace space) {
    for (Entry entry : entries) {
      if (!entry.accepts(space, format)) {
        return false;
      }
    }
    return true;
  }

  /** Returns the values to report, once the format has passed every check. */
  public ImageConstraints toConstraints(PlaneBuffers planeBuffers) {
    ColorSpace space = colorSpace().orElseThrow();
    FormatKey key = format.key();
    PixelFormat pixelFormat = key.format().pixelFormat();
    // As an entry that would get the same again.
    var builder =
        !hasLinuxEntry && key.linuxOnly() == null
            ? ImageConstraints.builder(pixelFormat, space).modifier(key.format().modifier())
            : ImageConstraints.builder(List.of(key.drm().orElseThrow()), space);
    FIELDS.forEach(field -> builder.set(field, get(field)));
    format.stated().ifPresent(stated -> builder.statedLayout(stated.layout()));
    return builder
        .planeBuffers(planeBuffers)
        .requiredSizes(requiredSizes.toArray(Size[]::new))
        .build();
  }
}
