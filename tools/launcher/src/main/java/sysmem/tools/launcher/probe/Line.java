package sysmem.tools.launcher.probe;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.DrmFormat;

/** One line of a pasted dump, without its indent, tree drawing or colours. */
final class Line {
  private static final Pattern NOISE =
      Pattern.compile("\\e\\[[0-9;?]*[a-zA-Z]|^[^\\p{Alnum}\"\\[(\\e]+");
  private static final Pattern SPACES = Pattern.compile("\\h+");

  final String text;
  private @Nullable Matcher match;

  Line(String raw) {
    text =
        SPACES
            .matcher(NOISE.matcher(NOISE.matcher(raw).replaceAll("")).replaceAll(""))
            .replaceAll(" ")
            .strip();
  }

  /** Tells whether all of it matches, and if so keeps the groups. */
  boolean is(Pattern pattern) {
    match = pattern.matcher(text);
    return match.matches();
  }

  String group(int index) {
    return match == null || match.group(index) == null ? "" : match.group(index);
  }

  int number(int index) {
    return Integer.parseInt(group(index));
  }

  /**
   * Returns the format of one of DRM's names. No other tool's count, as a name may be cut short.
   */
  static Optional<DrmFormat> format(String name) {
    return parse(name.startsWith("DRM_FORMAT_") ? name : "DRM_FORMAT_" + name);
  }

  /** Returns the number of up to four characters. */
  static int fourcc(String letters) {
    String padded = letters + "    ";
    return padded.charAt(0)
        | padded.charAt(1) << 8
        | padded.charAt(2) << 16
        | padded.charAt(3) << 24;
  }

  private static Optional<DrmFormat> parse(String name) {
    try {
      return Optional.of(DrmFormat.parse(name));
    } catch (IllegalArgumentException _) {
      return Optional.empty();
    }
  }

  static Optional<Long> modifier(String name) {
    return parse("NV12:" + name).map(DrmFormat::modifier);
  }
}
