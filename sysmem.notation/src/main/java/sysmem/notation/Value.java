package sysmem.notation;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import sysmem.support.text.Printable;
import sysmem.support.text.Spelling;

/**
 * A value in a file or a message. Each accessor says what the caller expects, and blames the
 * value's line if it is something else.
 */
public sealed interface Value {
  /** Text, or null for YAML's null. A number is text until someone reads it as one. */
  record Scalar(int line, @Nullable String content, boolean isQuoted) implements Value {}

  /** A list. */
  record Sequence(int line, List<Value> content) implements Value {}

  /** Keys and their values, with merge keys applied. */
  record Table(int line, Map<String, Entry> content) implements Value {}

  /** A value, with the line of its key. */
  record Entry(int line, Value value) {}

  /** Returns the line on which the value starts, counted from 1; or 0 where there are no lines. */
  int line();

  /** Tells whether this is YAML's null. */
  default boolean isNull() {
    return this instanceof Scalar scalar && scalar.content() == null;
  }

  /**
   * Reads a single value with a parser that throws {@link IllegalArgumentException}; {@code key}
   * says what it is.
   */
  default <T> T as(String key, Function<String, T> parser) {
    if (!(this instanceof Scalar scalar) || scalar.content() == null) {
      throw mismatch(key, "a single value");
    }
    try {
      return parser.apply(scalar.content());
    } catch (IllegalArgumentException e) {
      throw new BadInputException(line(), key + ": " + e.getMessage());
    }
  }

  /** Returns a list's items. */
  default List<Value> items(String key) {
    if (this instanceof Sequence sequence) {
      return sequence.content();
    }
    throw mismatch(key, "a list, such as [a, b]");
  }

  /** Returns a table's values, once its keys are seen to be among the known ones. */
  default Fields fields(String key, Collection<String> known) {
    if (!(this instanceof Table table)) {
      throw mismatch(key, "keys and values");
    }
    table
        .content()
        .forEach(
            (name, entry) -> {
              if (!known.contains(name)) {
                throw new BadInputException(
                    entry.line(), "in " + key + ", " + Spelling.unknown("key", name, known));
              }
            });
    return new Fields(table);
  }

  private BadInputException mismatch(String key, String expected) {
    String found =
        switch (this) {
          case Scalar scalar ->
              scalar.content() == null
                  ? "nothing"
                  : "'" + Printable.escape(scalar.content(), 48) + "'";
          case Sequence _ -> "a list";
          case Table _ -> "keys and values";
        };
    return new BadInputException(line(), key + " needs " + expected + ", but has " + found);
  }
}
