package sysmem.tools.scenario.yaml;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Parse;
import org.snakeyaml.engine.v2.common.Anchor;
import org.snakeyaml.engine.v2.events.AliasEvent;
import org.snakeyaml.engine.v2.events.CollectionEndEvent;
import org.snakeyaml.engine.v2.events.CollectionStartEvent;
import org.snakeyaml.engine.v2.events.Event;
import org.snakeyaml.engine.v2.events.MappingStartEvent;
import org.snakeyaml.engine.v2.events.ScalarEvent;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.ReaderException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import sysmem.notation.BadInputException;
import sysmem.notation.Value;
import sysmem.support.text.Printable;

/**
 * Builds {@link Value}s from the parser's events. The library's own composer recurses, lets
 * duplicate keys through, and bounds the number of aliases but not what they expand to.
 */
public final class YamlReader {
  private static final int MAX_DEPTH = 1000;
  private static final long MAX_VALUES = 1_000_000;

  /** Long text counts for more, since whoever reads it does so for each alias. */
  private static final int CHARACTERS_PER_VALUE = 32;

  private static final Set<String> NULLS = Set.of("", "~", "null", "Null", "NULL");
  private static final String MERGE_KEY = "<<";

  private record Open(CollectionStartEvent start, long valuesBefore, List<Value> items) {}

  private record Anchored(Value value, long valueCount) {}

  private final Deque<Open> open = new ArrayDeque<>();
  private final Map<Anchor, Anchored> anchors = new HashMap<>();
  private final List<Value> documents = new ArrayList<>();

  /** Counts what an alias stands for each time that it is used. */
  private long valueCount;

  private YamlReader() {}

  /** Reads the one YAML or JSON document in some text. */
  public static Value read(String text) {
    var reader = new YamlReader();
    try {
      // One buffer for all the text: the library's refills are quadratic in the length of a value.
      new Parse(
              LoadSettings.builder()
                  .setCodePointLimit(Integer.MAX_VALUE)
                  .setBufferSize(text.length() + 1)
                  .build())
          .parseString(text)
          .forEach(reader::accept);
    } catch (MarkedYamlEngineException e) {
      String context =
          e.getContextMark()
              .map(mark -> ", " + e.getContext() + " from line " + (mark.getLine() + 1))
              .orElse("");
      throw new BadInputException(
          e.getProblemMark().map(mark -> mark.getLine() + 1).orElse(1),
          "not valid YAML or JSON: " + e.getProblem() + context + noBreakSpaceHint(text));
    } catch (ReaderException e) {
      int line =
          1
              + (int)
                  text.codePoints()
                      .takeWhile(codePoint -> codePoint != e.getCodePoint())
                      .filter(codePoint -> codePoint == '\n')
                      .count();
      throw new BadInputException(
          line,
          "the character U+"
              + HexFormat.of().withUpperCase().toHexDigits(e.getCodePoint(), 4)
              + " cannot be in a text file");
    } catch (YamlEngineException | IllegalArgumentException e) {
      throw new BadInputException("not valid YAML or JSON: " + e.getMessage());
    }
    List<Value> documents =
        reader.documents.stream().filter(document -> !document.isNull()).toList();
    if (documents.size() > 1) {
      throw new BadInputException(
          documents.get(1).line(), "a second document starts here; a file holds one");
    }
    return documents.stream()
        .findFirst()
        .orElseThrow(() -> new BadInputException(1, "the file is empty"));
  }

  private void accept(Event event) {
    int line = lineOf(event);
    switch (event) {
      case ScalarEvent scalar -> {
        long values = 1L + scalar.getValue().length() / CHARACTERS_PER_VALUE;
        count(values, line);
        add(
            new Value.Scalar(
                line,
                scalar.isPlain() && NULLS.contains(scalar.getValue()) ? null : scalar.getValue(),
                !scalar.isPlain()),
            scalar.getAnchor(),
            values);
      }
      case AliasEvent alias -> {
        Anchored target = anchors.get(alias.getAlias());
        if (target == null) {
          throw new BadInputException(
              line,
              "the alias *" + alias.getAlias().getValue() + " has no complete anchor before it");
        }
        count(target.valueCount(), line);
        add(target.value(), Optional.empty(), 0);
      }
      case CollectionStartEvent start -> {
        if (open.size() == MAX_DEPTH) {
          throw new BadInputException(
              line, "lists and tables are nested more than " + MAX_DEPTH + " deep");
        }
        open.push(new Open(start, valueCount, new ArrayList<>()));
        count(1, line);
      }
      case CollectionEndEvent _ -> {
        Open done = open.pop();
        int startLine = lineOf(done.start());
        Value value =
            done.start() instanceof MappingStartEvent
                ? new Value.Table(startLine, entries(done.items()))
                : new Value.Sequence(startLine, done.items());
        add(value, done.start().getAnchor(), valueCount - done.valuesBefore());
      }
      default -> {}
    }
  }

  private void count(long values, int line) {
    valueCount += values;
    if (valueCount > MAX_VALUES) {
      throw new BadInputException(
          line, "with its aliases expanded, the file has more than " + MAX_VALUES + " values");
    }
  }

  private void add(Value value, Optional<Anchor> anchor, long values) {
    anchor.ifPresent(name -> anchors.put(name, new Anchored(value, values)));
    (open.isEmpty() ? documents : open.getFirst().items()).add(value);
  }

  private static Map<String, Value.Entry> entries(List<Value> keysAndValues) {
    var entries = new LinkedHashMap<String, Value.Entry>();
    for (int i = 0; i < keysAndValues.size(); i += 2) {
      Value key = keysAndValues.get(i);
      String name = key.as("a key", text -> text);
      Value.Entry earlier =
          entries.put(name, new Value.Entry(key.line(), keysAndValues.get(i + 1)));
      if (earlier != null) {
        throw new BadInputException(
            key.line(),
            "the key '"
                + Printable.escape(name, 80)
                + "' is here twice; it is also on line "
                + earlier.line());
      }
    }
    Value.Entry merge = entries.remove(MERGE_KEY);
    if (merge != null) {
      for (Value source :
          merge.value() instanceof Value.Sequence sources
              ? sources.content()
              : List.of(merge.value())) {
        if (!(source instanceof Value.Table table)) {
          throw new BadInputException(merge.line(), "only tables can be merged with " + MERGE_KEY);
        }
        table.content().forEach(entries::putIfAbsent);
      }
    }
    return entries;
  }

  private static int lineOf(Event event) {
    return event.getStartMark().map(mark -> mark.getLine() + 1).orElse(1);
  }

  /** Text pasted from a web page has these, and nobody can see them. */
  private static String noBreakSpaceHint(String text) {
    int at = text.indexOf('\u00A0');
    return at < 0
        ? ""
        : "; line "
            + text.substring(0, at + 1).lines().count()
            + " has a no-break space, which does not count as a space";
  }
}
