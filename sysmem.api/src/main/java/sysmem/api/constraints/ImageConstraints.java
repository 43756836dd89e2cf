package sysmem.api.constraints;

import static java.util.Objects.requireNonNull;
import static sysmem.api.constraints.ImageField.BYTES_PER_ROW_DIVISOR;
import static sysmem.api.constraints.ImageField.CODED_HEIGHT_DIVISOR;
import static sysmem.api.constraints.ImageField.CODED_WIDTH_DIVISOR;
import static sysmem.api.constraints.ImageField.MAX_CODED_HEIGHT;
import static sysmem.api.constraints.ImageField.MAX_CODED_WIDTH;
import static sysmem.api.constraints.ImageField.MIN_CODED_HEIGHT;
import static sysmem.api.constraints.ImageField.MIN_CODED_WIDTH;
import static sysmem.api.constraints.ImageField.REQUIRED_MAX_CODED_HEIGHT;
import static sysmem.api.constraints.ImageField.REQUIRED_MAX_CODED_WIDTH;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Size;

/**
 * The images of one format, or of a list of Linux's, that a participant, or a whole collection, can
 * work with. Immutable.
 */
@SuppressWarnings("EnumOrdinal") // Only ever an index in memory.
public final class ImageConstraints {
  private static final List<ImageField> FIELDS = List.of(ImageField.values());

  private final Format format;
  private final @Nullable List<DrmFormat> drmFormats;
  private final boolean linearOnly;
  private final @Nullable StatedLayout statedLayout;
  private final PlaneBuffers planeBuffers;
  private final List<Size> requiredSizes;
  private final List<ColorSpace> colorSpaces;

  /** By the ordinal of each field; 0 where it is unset. */
  private final long[] values;

  private ImageConstraints(Builder builder) {
    format = new Format(builder.pixelFormat, builder.modifier);
    colorSpaces = builder.colorSpaces;
    drmFormats = builder.drmFormats;
    planeBuffers = builder.planeBuffers;
    statedLayout = builder.statedLayout;
    requiredSizes = builder.requiredSizes;
    linearOnly =
        builder.pixelFormat == PixelFormat.DO_NOT_CARE
            && builder.modifierIsGiven
            && builder.modifier.equals(FormatModifier.LINEAR);
    values = builder.values.clone();
  }

  /**
   * Starts an entry for a linear image of any size, in any of the given colour spaces, of which
   * there must be some.
   */
  public static Builder builder(PixelFormat pixelFormat, ColorSpace... colorSpaces) {
    return new Builder(pixelFormat, colorSpaces);
  }

  /**
   * Starts a Linux entry, for a device's formats with the best first. What the board does not know
   * is ignored, as is a colour space that does not suit a format. With no colour space it accepts
   * any.
   *
   * @since 1.1
   */
  public static Builder builder(List<DrmFormat> formats, ColorSpace... colorSpaces) {
    Format first =
        formats.isEmpty()
            ? new Format(PixelFormat.INVALID, FormatModifier.LINEAR)
            : formats.getFirst().toFormat();
    var builder = new Builder(first.pixelFormat(), colorSpaces).modifier(first.modifier());
    builder.drmFormats = List.copyOf(formats);
    return builder;
  }

  /**
   * Starts a builder with these values.
   *
   * @since 1.1
   */
  public Builder toBuilder() {
    var builder = new Builder(format.pixelFormat());
    builder.modifier = format.modifier();
    builder.modifierIsGiven = linearOnly;
    builder.colorSpaces = colorSpaces;
    builder.drmFormats = drmFormats;
    builder.planeBuffers = planeBuffers;
    builder.requiredSizes = requiredSizes;
    builder.statedLayout = statedLayout;
    System.arraycopy(values, 0, builder.values, 0, values.length);
    return builder;
  }

  /**
   * Returns the formats of a Linux entry. Negotiated settings are such an entry, with one format,
   * if anyone's was.
   *
   * @since 1.1
   */
  public Optional<List<DrmFormat>> drmFormats() {
    return Optional.ofNullable(drmFormats);
  }

  /**
   * Tells whether this accepts any pixel format, but was expressly given the modifier {@code
   * LINEAR}.
   *
   * @since 1.1
   */
  public boolean isAnyLinearFormat() {
    return linearOnly;
  }

  /**
   * Returns whether the planes share their memory. Negotiated settings never say {@code EITHER}.
   *
   * @since 1.1
   */
  public PlaneBuffers planeBuffers() {
    return planeBuffers;
  }

  /**
   * Returns the coded sizes that the buffers must each be able to hold, besides the required
   * maximum.
   *
   * @since 1.1
   */
  public List<Size> requiredSizes() {
    return requiredSizes;
  }

  /**
   * Returns the format. In a participant's entry either half may be {@code DO_NOT_CARE}. For a
   * Linux entry it is {@link DrmFormat#toFormat} of the first.
   */
  public Format format() {
    return format;
  }

  /**
   * Returns the layout that this entry states for those of its formats that the board has none for.
   *
   * @since 1.2
   */
  public Optional<StatedLayout> statedLayout() {
    return Optional.ofNullable(statedLayout);
  }

  /** Returns the acceptable colour spaces. Negotiated settings have exactly one. */
  public List<ColorSpace> colorSpaces() {
    return colorSpaces;
  }

  /** Returns a field's value, or {@link ImageField#unset} if it has none. */
  public long get(ImageField field) {
    long value = values[field.ordinal()];
    return value == 0 ? field.unset() : value;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ImageConstraints that
        && format.equals(that.format)
        && colorSpaces.equals(that.colorSpaces)
        && Objects.equals(drmFormats, that.drmFormats)
        && Objects.equals(statedLayout, that.statedLayout)
        && linearOnly == that.linearOnly
        && planeBuffers == that.planeBuffers
        && requiredSizes.equals(that.requiredSizes)
        && Arrays.equals(values, that.values);
  }

  @Override
  public int hashCode() {
    return Objects.hash(
        format,
        drmFormats,
        statedLayout,
        linearOnly,
        planeBuffers,
        requiredSizes,
        colorSpaces,
        Arrays.hashCode(values));
  }

  @Override
  public String toString() {
    var text =
        new StringJoiner(", ", "{", "}")
            .add(
                (drmFormats == null ? format : drmFormats)
                    + (linearOnly ? "/LINEAR" : "")
                    + " in "
                    + colorSpaces);
    if (planeBuffers != PlaneBuffers.TOGETHER) {
      text.add("plane_buffers=" + planeBuffers);
    }
    statedLayout().ifPresent(layout -> text.add("stated_layout=" + layout));
    if (!requiredSizes.isEmpty()) {
      text.add("required_max_size_list=" + requiredSizes);
    }
    FIELDS.stream()
        .filter(field -> values[field.ordinal()] != 0)
        .forEach(field -> text.add(field.key() + "=" + get(field)));
    return text.toString();
  }

  /**
   * Collects one entry. The common fields have methods of their own; {@link #set} reaches them all.
   */
  public static final class Builder {
    private final PixelFormat pixelFormat;
    private List<ColorSpace> colorSpaces;
    private @Nullable List<DrmFormat> drmFormats;
    private @Nullable StatedLayout statedLayout;
    private boolean modifierIsGiven;
    private PlaneBuffers planeBuffers = PlaneBuffers.TOGETHER;
    private List<Size> requiredSizes = List.of();
    private final long[] values = new long[FIELDS.size()];
    private FormatModifier modifier = FormatModifier.LINEAR;

    private Builder(PixelFormat pixelFormat, ColorSpace... colorSpaces) {
      this.pixelFormat = requireNonNull(pixelFormat);
      this.colorSpaces = List.of(colorSpaces);
    }

    /**
     * Sets the tiling or compression. With the pixel format {@code DO_NOT_CARE}, setting {@code
     * LINEAR} accepts only linear formats.
     *
     * @throws IllegalStateException in a Linux entry, whose formats have their own
     */
    public Builder modifier(FormatModifier value) {
      if (drmFormats != null) {
        throw new IllegalStateException("each format of a Linux entry has its own modifier");
      }
      modifier = requireNonNull(value);
      modifierIsGiven = true;
      return this;
    }

    /**
     * Replaces the colour spaces.
     *
     * @since 1.1
     */
    public Builder colorSpaces(ColorSpace... spaces) {
      colorSpaces = List.of(spaces);
      return this;
    }

    /**
     * Sets whether the planes share their memory.
     *
     * @since 1.1
     */
    public Builder planeBuffers(PlaneBuffers value) {
      planeBuffers = requireNonNull(value);
      return this;
    }

    /**
     * Replaces the coded sizes that everyone must accept and the buffers must hold, one at a time.
     * Landscape and portrait then take the memory of one, rather than of a square.
     *
     * @since 1.1
     */
    public Builder requiredSizes(Size... sizes) {
      requiredSizes = List.of(sizes);
      return this;
    }

    /**
     * Asks for room after the image: so many bytes, and so many more for each macroblock of
     * whatever size is negotiated.
     *
     * @since 1.1
     */
    public Builder tail(long bytes, long bytesPerMacroblock) {
      return set(ImageField.TAIL_BYTES, bytes)
          .set(ImageField.TAIL_BYTES_PER_MACROBLOCK, bytesPerMacroblock);
    }

    /**
     * States the layout of the formats that the board has none for. The others need only list them.
     *
     * @throws IllegalStateException unless this is a Linux entry
     * @since 1.2
     */
    public Builder statedLayout(StatedLayout layout) {
      if (drmFormats == null) {
        throw new IllegalStateException("only a Linux entry can state a layout");
      }
      statedLayout = requireNonNull(layout);
      return this;
    }

    /** Sets the smallest coded size that the participant accepts. */
    public Builder minCodedSize(long width, long height) {
      return set(MIN_CODED_WIDTH, width).set(MIN_CODED_HEIGHT, height);
    }

    /** Sets the largest coded size that the participant accepts. */
    public Builder maxCodedSize(long width, long height) {
      return set(MAX_CODED_WIDTH, width).set(MAX_CODED_HEIGHT, height);
    }

    /**
     * Sets a coded size that everyone must accept and the buffers must hold, while still allowing
     * smaller images.
     */
    public Builder requiredMaxCodedSize(long width, long height) {
      return set(REQUIRED_MAX_CODED_WIDTH, width).set(REQUIRED_MAX_CODED_HEIGHT, height);
    }

    /** Sets what the coded width and height must be multiples of. */
    public Builder codedSizeDivisors(long width, long height) {
      return set(CODED_WIDTH_DIVISOR, width).set(CODED_HEIGHT_DIVISOR, height);
    }

    /** Sets what the stride of plane 0 must be a multiple of. */
    public Builder bytesPerRowDivisor(long bytes) {
      return set(BYTES_PER_ROW_DIVISOR, bytes);
    }

    /** Sets any field; 0 unsets it. */
    public Builder set(ImageField field, long value) {
      values[field.ordinal()] =
          value == field.unset() ? 0 : Constraints.number(field.key(), value, 0);
      return this;
    }

    /** Returns the entry as it now stands. */
    public ImageConstraints build() {
      return new ImageConstraints(this);
    }
  }
}
