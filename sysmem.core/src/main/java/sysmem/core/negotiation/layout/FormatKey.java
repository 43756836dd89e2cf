package sysmem.core.negotiation.layout;

import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.V4l2Format;

/**
 * A format, whichever way it was named. Equal bytes have equal keys (rule X2).
 *
 * @param format the protocol's name, with {@code INVALID} for a half that it cannot name
 * @param linuxOnly Linux's name if there is such a half, and otherwise null
 */
public record FormatKey(Format format, @Nullable DrmFormat linuxOnly)
    implements Comparable<FormatKey> {
  /** Returns the key of a format that the protocol names. */
  public static FormatKey of(Format format) {
    return new FormatKey(format, null);
  }

  /** Returns the key of a format that Linux names. */
  public static FormatKey of(DrmFormat listed) {
    DrmFormat drm =
        inV4l2Terms(listed)
            .map(
                known ->
                    listed.modifier() == 0
                        ? known.drm()
                        : known.drm().withModifier(listed.modifier()))
            .orElse(listed);
    Format format = drm.toFormat();
    return new FormatKey(
        format,
        format.pixelFormat() == PixelFormat.INVALID
                || format.modifier().equals(FormatModifier.INVALID)
            ? drm
            : null);
  }

  /** Returns V4L2's meaning of a fourcc that is not DRM's. */
  public static Optional<V4l2Format> inV4l2Terms(DrmFormat listed) {
    return FormatInfo.of(listed.fourcc()).isPresent()
        ? Optional.empty()
        : V4l2Format.of(listed.fourcc());
  }

  /** Returns Linux's name, if it has one. */
  public Optional<DrmFormat> drm() {
    return linuxOnly == null ? DrmFormat.of(format) : Optional.of(linuxOnly);
  }

  /** Returns the name as a Linux entry would spell it, if it can. */
  public String inLinuxTerms() {
    return drm().map(DrmFormat::toString).orElseGet(this::toString);
  }

  /** The order of rule F6's ties. What only Linux names goes by Linux's numbers. */
  @Override
  public int compareTo(FormatKey other) {
    int order = Long.compare(pixelFormatNumber(), other.pixelFormatNumber());
    return order != 0 ? order : Long.compareUnsigned(modifierNumber(), other.modifierNumber());
  }

  private long pixelFormatNumber() {
    return linuxOnly != null && format.pixelFormat() == PixelFormat.INVALID
        ? Integer.toUnsignedLong(linuxOnly.fourcc())
        : format.pixelFormat().value();
  }

  private long modifierNumber() {
    return linuxOnly != null && format.modifier().equals(FormatModifier.INVALID)
        ? linuxOnly.modifier()
        : format.modifier().value();
  }

  /** Every request compares dozens, and nearly all differ in the pixel format. */
  @Override
  public boolean equals(Object other) {
    return other instanceof FormatKey key
        && format.pixelFormat() == key.format.pixelFormat()
        && format.modifier().value() == key.format.modifier().value()
        && Objects.equals(linuxOnly, key.linuxOnly);
  }

  @Override
  public int hashCode() {
    return linuxOnly != null
        ? linuxOnly.hashCode()
        : 31 * Long.hashCode(format.modifier().value())
            + Long.hashCode(format.pixelFormat().value());
  }

  @Override
  public String toString() {
    return (linuxOnly == null ? format : linuxOnly).toString();
  }
}
