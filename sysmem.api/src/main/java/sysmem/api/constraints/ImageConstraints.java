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
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;

/** The images of one format that a participant, or a whole collection, can work with. Immutable. */
@SuppressWarnings("EnumOrdinal") // Only ever an index in memory.
public final class ImageConstraints {
  private static final List<ImageField> FIELDS = List.of(ImageField.values());

  private final Format format;
  private final List<ColorSpace> colorSpaces;

  /** By the ordinal of each field; 0 where it is unset. */
  private final long[] values;

  private ImageConstraints(Builder builder) {
    format = new Format(builder.pixelFormat, builder.modifier);
    colorSpaces = builder.colorSpaces;
    values = builder.values.clone();
  }

  /**
   * Starts an entry for a linear image of any size, in any of the given colour spaces, of which
   * there must be some.
   */
  public static Builder builder(PixelFormat pixelFormat, ColorSpace... colorSpaces) {
    return new Builder(pixelFormat, colorSpaces);
  }

  /** Returns the format. In a participant's entry either half may be {@code DO_NOT_CARE}. */
  public Format format() {
    return format;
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
        && Arrays.equals(values, that.values);
  }

  @Override
  public int hashCode() {
    return Objects.hash(format, colorSpaces, Arrays.hashCode(values));
  }

  @Override
  public String toString() {
    var text = new StringJoiner(", ", "{", "}").add(format + " in " + colorSpaces);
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
    private final List<ColorSpace> colorSpaces;
    private final long[] values = new long[FIELDS.size()];
    private FormatModifier modifier = FormatModifier.LINEAR;

    private Builder(PixelFormat pixelFormat, ColorSpace... colorSpaces) {
      this.pixelFormat = requireNonNull(pixelFormat);
      this.colorSpaces = List.of(colorSpaces);
    }

    /** Sets the tiling or compression. */
    public Builder modifier(FormatModifier value) {
      modifier = requireNonNull(value);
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
