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

  /** Returns the format that a tool has printed, unless it has printed a name that is not known. */
  static Optional<DrmFormat> format(String name) {
    try {
      return Optional.of(DrmFormat.parse(name));
    } catch (IllegalArgumentException _) {
      return Optional.empty();
    }
  }

  static Optional<Long> modifier(String name) {
    return format("NV12:" + name).map(DrmFormat::modifier);
  }
}
