package sysmem.tools.launcher.probe;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.DrmFormat;
import sysmem.devices.kms.KmsPlane;

/**
 * Reads the tree that {@code drm_info} prints. It does not rely on the indent, which pasting
 * spoils.
 */
final class DrmInfoTree implements Dump.Reader {
  private static final Pattern NODE = Pattern.compile("Node: (\\S+)");
  private static final Pattern DRIVER = Pattern.compile("Driver: (\\S+) \\(.*");
  private static final Pattern CAPABILITY =
      Pattern.compile("DRM_CAP_(PRIME|CURSOR_WIDTH|CURSOR_HEIGHT) = (\\d{1,9})");
  private static final Pattern LIMITS =
      Pattern.compile("(Width|Height): \\[(\\d{1,9}), (\\d{1,9})]");
  private static final Pattern OBJECT = Pattern.compile("(Connector|Encoder|CRTC|Plane) \\d+");
  private static final Pattern ID = Pattern.compile("Object ID: (\\d{1,9})");
  private static final Pattern PROPERTY =
      Pattern.compile("\"([^\"]+)\"[^:]*: (?:enum \\{(.*)})?.*?(?:= (.*))?");
  private static final Pattern FOURCC = Pattern.compile("\\w+ \\(0x(\\p{XDigit}{8})\\)");

  private final List<Card> cards = new ArrayList<>();
  private final boolean endsWithinTree;
  private Card.@Nullable Plane plane;
  private @Nullable List<DrmFormat> formats;
  private Optional<Long> modifier = Optional.empty();

  DrmInfoTree(String text) {
    // Only the last line of a whole tree has no branch beside it.
    endsWithinTree =
        text.lines()
            .filter(line -> line.contains("\u2500") || line.contains("\u2502"))
            .reduce((_, last) -> last)
            .filter(last -> last.matches(".*[\u2502\u251c].*") || !last.matches(".*(\\)|= .+)\\s*"))
            .isPresent();
  }

  private Card card() {
    if (cards.isEmpty()) {
      cards.add(new Card("card"));
    }
    return cards.getLast();
  }

  @Override
  public void read(Line line) {
    if (line.is(NODE)) {
      cards.add(new Card(line.group(1)));
      plane = null;
    } else if (line.is(DRIVER)) {
      card().driver = line.group(1);
    } else if (line.is(CAPABILITY)) {
      switch (line.group(1)) {
        case "PRIME" -> card().primeBits = line.number(2);
        case "CURSOR_WIDTH" -> card().cursorWidth = line.number(2);
        default -> card().cursorHeight = line.number(2);
      }
    } else if (line.is(LIMITS) && line.group(1).equals("Width")) {
      card().minWidth = line.number(2);
      card().maxWidth = line.number(3);
    } else if (line.is(LIMITS)) {
      card().minHeight = line.number(2);
      card().maxHeight = line.number(3);
    } else if (line.is(OBJECT)) {
      card().connectorCount += line.group(1).equals("Connector") ? 1 : 0;
      plane = line.group(1).equals("Plane") ? card().addPlane() : null;
      formats = null;
    } else if (plane != null) {
      readPlane(line, plane);
    } else if (line.is(PROPERTY)
        && line.group(1).equals("non-desktop")
        && line.group(3).equals("1")) {
      card().nonDesktopCount++;
    }
  }

  private void readPlane(Line line, Card.Plane plane) {
    if (line.is(ID) && plane.id == 0) {
      plane.id = line.number(1);
    } else if (line.text.equals("Formats:")) {
      formats = plane.plainFormats;
      modifier = Optional.of(0L);
    } else if (line.is(PROPERTY)) {
      formats = line.group(1).equals("IN_FORMATS") ? plane.inFormats : null;
      modifier = Optional.empty();
      List<String> choices =
          line.group(2).isEmpty() ? List.of() : List.of(line.group(2).split(", ", -1));
      switch (line.group(1)) {
        case "type" ->
            plane.type =
                Stream.of(KmsPlane.Type.values())
                    .filter(type -> type.name().equalsIgnoreCase(line.group(3)))
                    .findFirst()
                    .orElse(plane.type);
        case "COLOR_ENCODING" -> plane.encodings = choices;
        case "COLOR_RANGE" -> plane.ranges = choices;
        default -> {}
      }
    } else if (formats != null) {
      Optional<DrmFormat> format =
          line.is(FOURCC)
              ? Optional.of(new DrmFormat(Integer.parseUnsignedInt(line.group(1), 16), 0))
              : Line.format(line.text);
      if (format.isEmpty()) {
        modifier = Line.modifier(line.text);
      } else {
        modifier.map(format.get()::withModifier).ifPresent(formats::add);
      }
    }
  }

  @Override
  public boolean hasRecognised() {
    return !cards.isEmpty();
  }

  @Override
  public boolean isCutShort() {
    return endsWithinTree || card().planes.isEmpty();
  }

  @Override
  public void addTo(Findings findings) {
    cards.forEach(card -> card.addTo(findings));
  }
}
