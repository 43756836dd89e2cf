package sysmem.tools.launcher.probe;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import sysmem.api.image.DrmFormat;
import sysmem.devices.kms.KmsPlane;

/** Reads what libdrm's {@code modetest} prints. */
final class Modetest implements Dump.Reader {
  private static final Pattern DRIVER =
      Pattern.compile(
          "trying to open device '(\\S+)'\\.\\.\\.(?:done|success).*|opened device .* on driver"
              + " `(\\S+)`.*|.*modetest .*-M ?(\\S+).*");
  private static final Pattern SECTION =
      Pattern.compile("(Encoders|Connectors|CRTCs|Planes|Frame buffers):");
  private static final Pattern CONNECTOR =
      Pattern.compile("\\d+ \\d+ (?:connected|disconnected|unknown) .*");
  private static final Pattern PLANE =
      Pattern.compile("(\\d{1,9}) \\d+ \\d+ -?\\d+,-?\\d+ -?\\d+,-?\\d+ .*");
  private static final Pattern FORMATS = Pattern.compile("formats: (.*)");
  private static final Pattern PROPERTY = Pattern.compile("\\d+ ([^:]+):");
  private static final Pattern ENUMS = Pattern.compile("enums: (.*)");
  private static final Pattern CHOICE = Pattern.compile(" ?([^=]+)=\\d+");
  private static final Pattern VALUE = Pattern.compile("value: (\\d{1,9})");
  private static final Pattern HEX = Pattern.compile("(?:\\p{XDigit}{8}){1,4}");
  private static final Pattern DECODED = Pattern.compile("(\\w{1,4}(?:_BE)?) ?:(.*)");
  private static final Pattern MODIFIER = Pattern.compile("\\([^)]*\\)\\S*|\\S+");

  /**
   * An entry of IN_FORMATS has a bit for each of 64 formats, the first of those, and the modifier.
   */
  private static final int ENTRY_BYTES = 24;

  private static final int MAX_ENTRIES = 1024;

  private final List<Card> cards = new ArrayList<>();
  private final StringBuilder blob = new StringBuilder();
  private String driver = "";
  private String section = "";
  private String property = "";
  private Optional<DrmFormat> decoded = Optional.empty();
  private boolean hasReadEveryName = true;
  private boolean isInMiddle;

  @Override
  public void read(Line line) {
    if (line.is(DRIVER)) {
      driver = line.group(1) + line.group(2) + line.group(3);
    } else if (line.is(SECTION)) {
      endProperty();
      if (cards.isEmpty()
          || (!cards.getLast().planes.isEmpty() && !line.group(1).equals("Frame buffers"))) {
        cards.add(new Card(cards.isEmpty() ? "card" : "card" + cards.size()));
        cards.getLast().driver = driver.isEmpty() ? cards.getLast().driver : driver;
      }
      section = line.group(1);
      isInMiddle = section.equals("Planes");
    } else if (line.is(PROPERTY)) {
      endProperty();
      property = line.group(1);
      isInMiddle = section.equals("Planes");
    } else if (section.equals("Connectors")) {
      cards.getLast().connectorCount += line.is(CONNECTOR) ? 1 : 0;
      cards.getLast().nonDesktopCount +=
          property.equals("non-desktop") && line.text.equals("value: 1") ? 1 : 0;
    } else if (section.equals("Planes") && line.is(PLANE)) {
      endProperty();
      cards.getLast().addPlane().id = line.number(1);
      isInMiddle = true;
    } else if (section.equals("Planes") && !cards.getLast().planes.isEmpty()) {
      readPlane(line, cards.getLast().planes.getLast());
    }
  }

  private void readPlane(Line line, Card.Plane plane) {
    if (line.is(FORMATS)) {
      Stream.of(line.group(1).split(" "))
          .flatMap(name -> format(name).stream())
          .forEach(plane.plainFormats::add);
    } else if (line.is(ENUMS)) {
      List<String> choices =
          CHOICE.matcher(line.group(1)).results().map(choice -> choice.group(1)).toList();
      plane.encodings = property.equals("COLOR_ENCODING") ? choices : plane.encodings;
      plane.ranges = property.equals("COLOR_RANGE") ? choices : plane.ranges;
    } else if (line.is(VALUE) && property.equals("type")) {
      plane.type = KmsPlane.Type.of(line.number(1));
    } else if (property.equals("IN_FORMATS") && line.is(HEX)) {
      blob.append(line.text);
    } else if (property.equals("IN_FORMATS")) {
      boolean startsFormat = line.is(DECODED);
      decoded = startsFormat ? format(line.group(1)) : decoded;
      for (String name :
          MODIFIER
              .matcher(startsFormat ? line.group(2) : line.text)
              .results()
              .map(word -> word.group())
              .toList()) {
        Optional<DrmFormat> pair =
            decoded.flatMap(format -> Line.modifier(name).map(format::withModifier));
        pair.ifPresent(plane.inFormats::add);
        hasReadEveryName &= decoded.isEmpty() || pair.isPresent();
      }
    }
    isInMiddle &= !line.text.startsWith("value:") || property.equals("IN_FORMATS");
  }

  /** A vendor's bundle may know a fourcc that we do not. */
  private static Optional<DrmFormat> format(String fourcc) {
    return Line.format(fourcc)
        .or(
            () ->
                Optional.of(new DrmFormat(Line.fourcc(fourcc), 0))
                    .filter(_ -> fourcc.length() == 4));
  }

  /** An old modetest has no name for some modifiers, or decodes none, but the blob has them all. */
  private void endProperty() {
    if (property.equals("IN_FORMATS")
        && section.equals("Planes")
        && !cards.getLast().planes.isEmpty()) {
      Card.Plane plane = cards.getLast().planes.getLast();
      List<DrmFormat> all = formatsIn(HexFormat.of().parseHex(blob));
      isInMiddle = all.isEmpty() && decoded.isEmpty();
      if (!hasReadEveryName || plane.inFormats.isEmpty()) {
        plane.inFormats.addAll(all);
      }
    }
    property = "";
    blob.setLength(0);
    decoded = Optional.empty();
    hasReadEveryName = true;
  }

  private static List<DrmFormat> formatsIn(byte[] bytes) {
    ByteBuffer blob = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    var formats = new ArrayList<DrmFormat>();
    try {
      for (int i = 0; i < Math.min(blob.getInt(16), MAX_ENTRIES); i++) {
        int entry = blob.getInt(20) + i * ENTRY_BYTES;
        for (int bit = 0; bit < Long.SIZE; bit++) {
          if ((blob.getLong(entry) >> bit & 1) != 0) {
            formats.add(
                new DrmFormat(
                    blob.getInt(blob.getInt(12) + Integer.BYTES * (blob.getInt(entry + 8) + bit)),
                    blob.getLong(entry + 16)));
          }
        }
      }
      return formats;
    } catch (IndexOutOfBoundsException _) {
      return List.of();
    }
  }

  @Override
  public boolean hasRecognised() {
    return !cards.isEmpty();
  }

  @Override
  public boolean isCutShort() {
    return isInMiddle || cards.getLast().planes.isEmpty();
  }

  @Override
  public void addTo(Findings findings) {
    endProperty();
    cards.forEach(card -> card.addTo(findings));
    if (driver.isEmpty()) {
      findings.warn(
          "modetest has not named its driver, so no stride rule is known; drm_info has that, and"
              + " the size limits too");
    }
  }
}
