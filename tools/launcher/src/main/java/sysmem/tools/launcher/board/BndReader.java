package sysmem.tools.launcher.board;

import aQute.bnd.osgi.Processor;
import aQute.lib.utf8properties.UTF8Properties;
import java.io.File;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import sysmem.notation.BadInputException;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Printable;
import sysmem.support.text.TextFile;

/**
 * Reads a {@code .bndrun} and what it includes as bnd does; but in any encoding, and without a key
 * twice.
 */
final class BndReader extends Processor {
  private static final long MAX_EXPANDED_CHARACTERS = BoardFile.MAX_FILE_BYTES;
  private static final int MAX_MACRO_DEPTH = 32;
  private static final Pattern KEY = Pattern.compile("\\s*+([^\\s:=#!/][^\\s:=]*+)");
  private static final Pattern MACRO = Pattern.compile("\\$[{(\\[<]([^${}()\\[\\]<>;]++)");

  /**
   * An included path that starts with a macro. It needs quotes, as the folder's name may have a
   * comma.
   */
  private static final Pattern MACRO_PATH =
      Pattern.compile("(^|,\\s*+)(\\$\\{[^,\"]*}[^,\"{}]*?)\\s*(?=,|$)");

  /** What all the files so far define, as they wrote it. */
  private final Map<String, String> definitions = new HashMap<>();

  BndReader(Processor defaults) {
    super(defaults);
  }

  @Override
  public Properties loadProperties(File file) {
    var properties = new UTF8Properties();
    try {
      String text =
          TextFile.read(file.toPath(), BoardFile.MAX_FILE_BYTES).replaceAll("\\r\\n?", "\n");
      Map<String, Integer> lineByKey = lineByKey(text);
      properties.load(text, file, this);
      properties
          .stringPropertyNames()
          .forEach(key -> definitions.put(key, properties.getProperty(key)));
      var lengths = new HashMap<String, Long>();
      lineByKey.forEach((key, line) -> expandedLength(key, line, 0, lengths));
    } catch (IOException | BadInputException e) {
      error("%s: %s", file.getName(), e.getMessage());
      return new UTF8Properties();
    }
    properties.computeIfPresent(
        "-include", (_, paths) -> MACRO_PATH.matcher(paths.toString()).replaceAll("$1\"$2\""));
    return properties.replaceHere(file.getParentFile());
  }

  /** bnd would let the later of two lines win. */
  private static Map<String, Integer> lineByKey(String text) {
    var lineByKey = new LinkedHashMap<String, Integer>();
    int number = 0;
    boolean continued = false;
    for (String line : text.lines().toList()) {
      number++;
      Matcher key = KEY.matcher(line);
      boolean begins = !continued && key.lookingAt();
      Integer earlier = begins ? lineByKey.put(key.group(1), number) : null;
      if (earlier != null) {
        throw new BadInputException(
            number,
            "the key '"
                + Printable.escape(key.group(1), 80)
                + "' is here twice; it is also on line "
                + earlier);
      }
      continued = (begins || continued) && line.stripTrailing().endsWith("\\");
    }
    return lineByKey;
  }

  /** Measures what a key's macros would come to, before bnd tries. */
  private long expandedLength(String key, int line, int depth, Map<String, Long> known) {
    String value = definitions.getOrDefault(key, "");
    long length = known.getOrDefault(key, -1L);
    if (length < 0) {
      length = value.length();
      for (Matcher macro = MACRO.matcher(value); depth <= MAX_MACRO_DEPTH && macro.find(); ) {
        length += expandedLength(macro.group(1), line, depth + 1, known);
      }
      known.put(key, length);
    }
    if (depth > MAX_MACRO_DEPTH || length > MAX_EXPANDED_CHARACTERS) {
      throw new BadInputException(
          line,
          "its macros nest more than "
              + MAX_MACRO_DEPTH
              + " deep, or expand to more than "
              + ByteSize.format(MAX_EXPANDED_CHARACTERS));
    }
    return length;
  }
}
