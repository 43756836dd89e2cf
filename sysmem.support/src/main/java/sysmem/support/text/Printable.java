package sysmem.support.text;

import java.util.HexFormat;

/** Keeps other people's text from forging log lines or steering a terminal. */
public final class Printable {
  private Printable() {}

  /**
   * Replaces control characters, line separators, invisible formatting and stray surrogates by
   * escapes as in Java and JSON. Escaping twice changes nothing.
   */
  public static String escape(String text) {
    if (text.codePoints().noneMatch(Printable::isUnprintable)) {
      return text;
    }
    var escaped = new StringBuilder();
    text.codePoints()
        .forEach(
            codePoint -> {
              if (!isUnprintable(codePoint)) {
                escaped.appendCodePoint(codePoint);
                return;
              }
              for (char unit : Character.toChars(codePoint)) {
                escaped.append("\\u").append(HexFormat.of().toHexDigits(unit));
              }
            });
    return escaped.toString();
  }

  /** Cuts text to at most so many characters, and then escapes it. */
  public static String escape(String text, int maxCharacters) {
    boolean fits =
        text.length() <= maxCharacters || text.codePointCount(0, text.length()) <= maxCharacters;
    return escape(fits ? text : text.substring(0, text.offsetByCodePoints(0, maxCharacters)));
  }

  private static boolean isUnprintable(int codePoint) {
    return switch (Character.getType(codePoint)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR,
          Character.SURROGATE ->
          true;
      default -> false;
    };
  }
}
