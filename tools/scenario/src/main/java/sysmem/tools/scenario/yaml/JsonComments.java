package sysmem.tools.scenario.yaml;

import java.util.regex.Pattern;

/** The comments that the OSGi Configurator allows in JSON, and YAML does not. */
public final class JsonComments {
  private static final Pattern STRING_OR_COMMENT =
      Pattern.compile("\"(?:[^\"\\\\\\n]++|\\\\.)*+\"?|//[^\\r\\n]*|/\\*(?s:.*?)(?:\\*/|\\z)");

  private JsonComments() {}

  /**
   * Returns the text with spaces in their place. Line breaks stay, so that lines keep their
   * numbers.
   */
  public static String blank(String json) {
    return STRING_OR_COMMENT
        .matcher(json)
        .replaceAll(
            match ->
                match.group().startsWith("/") ? match.group().replaceAll("[^\\r\\n]", " ") : "$0");
  }
}
