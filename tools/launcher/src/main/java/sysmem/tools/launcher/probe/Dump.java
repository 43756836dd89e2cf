package sysmem.tools.launcher.probe;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads whatever people have saved of a box's devices. One file can have the output of several
 * tools.
 */
public final class Dump {
  /** The most that a file may have. */
  public static final int MAX_BYTES = 16 << 20;

  private static final int MAX_LINES = 500_000;

  /** No line of text that we read is longer. */
  private static final int MAX_LINE_CHARACTERS = 8192;

  private static final Pattern JSON_START = Pattern.compile("^\\h*\\{\\s*[\"}]", Pattern.MULTILINE);

  /** Reads one tool's text, and passes over lines that are not its own. */
  interface Reader {
    void read(Line line);

    /** Tells whether it has seen its tool's output. */
    boolean hasRecognised();

    /** Tells whether that stops in the middle. */
    boolean isCutShort();

    void addTo(Findings findings);
  }

  private Dump() {}

  /**
   * Adds the devices in a file's text.
   *
   * @throws IllegalArgumentException with what is wrong
   */
  public static void read(String name, String text, Findings findings) {
    if (text.lines().count() > MAX_LINES) {
      throw new IllegalArgumentException("it has more than " + MAX_LINES + " lines");
    }
    List<Reader> readers = List.of(new DrmInfoTree(text), new Modetest(), new V4l2Ctl());
    text.lines()
        .filter(line -> line.length() <= MAX_LINE_CHARACTERS)
        .map(Line::new)
        .filter(line -> !line.text.isEmpty())
        .forEach(line -> readers.forEach(reader -> reader.read(line)));
    List<Reader> used = readers.stream().filter(Reader::hasRecognised).toList();
    Matcher json = JSON_START.matcher(text);
    boolean hasJson = json.find();
    if (!hasJson && used.isEmpty()) {
      throw new IllegalArgumentException(
          "it is not the output of a tool that probe reads: drm_info with or without -j, modetest,"
              + " or v4l2-ctl with --list-formats, --list-formats-ext or --all");
    }
    boolean isWhole = !hasJson || DrmInfo.read(text.substring(json.start()), findings);
    used.forEach(reader -> reader.addTo(findings));
    if (!isWhole || used.stream().anyMatch(Reader::isCutShort)) {
      findings.warn(name + " is cut short or damaged, so planes, formats or limits may be missing");
    }
  }
}
