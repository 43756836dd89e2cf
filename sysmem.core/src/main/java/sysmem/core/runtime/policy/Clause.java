package sysmem.core.runtime.policy;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import sysmem.support.text.Literals;
import sysmem.support.text.Printable;
import sysmem.support.text.Spelling;

/**
 * One item of a list setting, written like a clause of an OSGi header: {@code head; key=value;
 * flag}.
 */
final class Clause {
  private final String text;
  private final String head;
  private final Map<String, String> attributes = new HashMap<>();

  /** Splits a clause, and refuses keys other than the given ones. */
  Clause(String text, String... keys) {
    this.text = Printable.escape(text);
    String[] parts = text.split(";", -1);
    head = parts[0].strip();
    for (int i = 1; i < parts.length; i++) {
      String[] pair = parts[i].split("=", 2);
      String key = pair[0].strip();
      if (!List.of(keys).contains(key)) {
        throw new IllegalArgumentException(
            Spelling.unknown("attribute", key, List.of(keys)) + " (in '" + this.text + "')");
      }
      if (attributes.put(key, pair.length == 2 ? pair[1].strip() : "true") != null) {
        throw new IllegalArgumentException("'" + this.text + "' has " + key + " twice");
      }
    }
  }

  static <T> List<T> commaSeparated(String text, Function<String, T> parser) {
    return Stream.of(text.split(",", -1)).map(parser).toList();
  }

  String head() {
    return head;
  }

  Optional<String> optional(String key) {
    return Optional.ofNullable(attributes.get(key));
  }

  String required(String key) {
    return optional(key)
        .orElseThrow(() -> new IllegalArgumentException("'" + text + "' lacks " + key + "="));
  }

  boolean flag(String key) {
    return optional(key).map(Literals::flag).orElse(false);
  }
}
