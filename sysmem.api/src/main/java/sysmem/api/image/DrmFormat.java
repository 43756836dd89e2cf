package sysmem.api.image;

import java.util.HexFormat;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A format as Linux names it: a {@code DRM_FORMAT_*} fourcc and a {@code DRM_FORMAT_MOD_*}
 * modifier. The set is open. Where the protocol names the same bytes, the two are one format in
 * negotiation.
 *
 * @param fourcc four characters, the first in the lowest byte
 * @param modifier Linux's number, unsigned; 0 is linear
 * @since 1.1
 */
public record DrmFormat(int fourcc, long modifier) {
  private static final Pattern TEXT =
      Pattern.compile(
          "(?<fourcc>\\p{Alnum}{1,4})(?<big>_BE)? *(?::\\s*0[xX](?<modifier>\\p{XDigit}{1,16}))?");
  private static final int BIG_ENDIAN = 1 << 31;
  private static final int MAX_TEXT_CHARACTERS = 512;

  /**
   * Reads a format, such as {@code NV12}, and perhaps a colon and a modifier, such as {@code
   * 0x0700000000000004}. Either may be named as the kernel's headers, libdrm, V4L2, FFmpeg or
   * GStreamer do, in any letter case. A V4L2 format with separate planes keeps {@linkplain
   * V4l2Format#listed its own fourcc}.
   *
   * @throws IllegalArgumentException for an ambiguous name, and for text that is neither a name nor
   *     a fourcc
   */
  public static DrmFormat parse(String text) {
    if (text.length() > MAX_TEXT_CHARACTERS) {
      return literal(text);
    }
    Matcher plain = TEXT.matcher(text);
    if (plain.matches() && FormatInfo.of(literal(text).fourcc).isPresent()) {
      return literal(text);
    }
    int colon = text.indexOf(':');
    String name = (colon < 0 ? text : text.substring(0, colon)).strip();
    DrmFormat format = FormatNames.find(name).orElseGet(() -> literal(name));
    return colon < 0
        ? format
        : format.withModifier(
            ModifierNames.find(text.substring(colon + 1)).orElseThrow(() -> unknown(text)));
  }

  private static IllegalArgumentException unknown(String text) {
    return new IllegalArgumentException(
        "'"
            + text.substring(0, Math.min(text.length(), 48)).replaceAll("\\P{Print}", "?")
            + "' is not a fourcc with an optional modifier, such as NV12 or"
            + " NV12:0x0700000000000004, nor a name for one");
  }

  /** Reads a fourcc and a number as they stand. */
  static DrmFormat literal(String text) {
    Matcher parts = TEXT.matcher(text.strip());
    if (!parts.matches()) {
      throw unknown(text);
    }
    String padded = (parts.group("fourcc") + "   ").substring(0, 4);
    int fourcc =
        padded.charAt(0) | padded.charAt(1) << 8 | padded.charAt(2) << 16 | padded.charAt(3) << 24;
    String modifier = parts.group("modifier");
    return new DrmFormat(
        parts.group("big") == null ? fourcc : fourcc | BIG_ENDIAN,
        modifier == null ? 0 : Long.parseUnsignedLong(modifier, 16));
  }

  /** Returns Linux's name for a format of the protocol's, if it has one. */
  public static Optional<DrmFormat> of(Format format) {
    OptionalInt fourcc = format.pixelFormat().drmFourcc();
    OptionalLong modifier = LinuxNames.toLinux(format.modifier().value());
    return fourcc.isPresent() && modifier.isPresent()
        ? Optional.of(new DrmFormat(fourcc.getAsInt(), modifier.getAsLong()))
        : Optional.empty();
  }

  /**
   * Returns the protocol's name for this format, with {@code INVALID} for a half that it cannot
   * name.
   */
  public Format toFormat() {
    return new Format(
        LinuxNames.pixelFormatOf(fourcc),
        new FormatModifier(LinuxNames.toProtocol(modifier).orElse(FormatModifier.INVALID.value())));
  }

  /** Returns the same pixel format with another modifier. */
  public DrmFormat withModifier(long other) {
    return new DrmFormat(fourcc, other);
  }

  /** Returns the spelling that {@link #parse} reads. A linear modifier is left out. */
  @Override
  public String toString() {
    var text = new StringBuilder();
    for (int shift = 0; shift < Integer.SIZE; shift += Byte.SIZE) {
      char letter = (char) ((fourcc & ~BIG_ENDIAN) >> shift & 0xFF);
      text.append(letter >= ' ' && letter <= '~' ? letter : '?');
    }
    return text.toString().stripTrailing()
        + (fourcc < 0 ? "_BE" : "")
        + (modifier == 0 ? "" : ":0x" + HexFormat.of().toHexDigits(modifier));
  }
}
