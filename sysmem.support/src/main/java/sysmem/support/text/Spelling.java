package sysmem.support.text;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.IntStream;

/** Words the complaint about a name that is not one of the known ones. */
public final class Spelling {
  private static final int MAX_QUOTED_CHARACTERS = 80;

  private Spelling() {}

  /**
   * Returns, for example, {@code unknown key 'usge'; did you mean 'usage'?}, or lists the names if
   * none is near.
   */
  public static String unknown(String kind, String given, Collection<String> known) {
    String shown = Printable.escape(given, MAX_QUOTED_CHARACTERS);
    String typed = shown.toLowerCase(Locale.ROOT);
    return "unknown "
        + kind
        + " '"
        + shown
        + "'; "
        + known.stream()
            .filter(name -> isNear(typed, name.toLowerCase(Locale.ROOT)))
            .min(
                Comparator.comparingInt(
                        (String name) -> distance(typed, name.toLowerCase(Locale.ROOT)))
                    .thenComparing(name -> !name.regionMatches(true, 0, typed, 0, 1))
                    .thenComparing(Comparator.naturalOrder()))
            .map(name -> "did you mean '" + name + "'?")
            .orElseGet(
                () ->
                    known.isEmpty()
                        ? "there are none"
                        : "expected one of " + String.join(", ", known));
  }

  /**
   * Returns a known name that differs from the given one by no more than a slip of the keys.
   *
   * @since 1.1
   */
  public static Optional<String> meant(String given, Collection<String> known) {
    String typed = Printable.escape(given, MAX_QUOTED_CHARACTERS).toLowerCase(Locale.ROOT);
    return known.stream()
        .filter(name -> distance(typed, name.toLowerCase(Locale.ROOT)) <= 1 + typed.length() / 6)
        .findFirst();
  }

  private static boolean isNear(String typed, String name) {
    return distance(typed, name) <= Math.max(typed.length(), name.length()) / 2
        || (typed.length() > 3 && name.contains(typed));
  }

  /** Levenshtein's distance, a row at a time. */
  private static int distance(String from, String to) {
    int[] row = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 1; i <= from.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j <= to.length(); j++) {
        int replaced = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[to.length()];
  }
}
