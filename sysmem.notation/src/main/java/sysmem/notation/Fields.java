package sysmem.notation;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** A table whose keys have been checked. A list or table that is null counts as absent. */
public final class Fields {
  private final Value.Table table;

  Fields(Value.Table table) {
    this.table = table;
  }

  /** Returns a key's value. */
  public Optional<Value> get(String key) {
    return Optional.ofNullable(table.content().get(key))
        .map(Value.Entry::value)
        .filter(value -> !value.isNull());
  }

  /** Returns a key's value, which must be there. */
  public Value require(String key) {
    return get(key)
        .orElseThrow(() -> new BadInputException(table.line(), "'" + key + "' is missing"));
  }

  /** Reads a single value. A null one is refused: it may as well be forgotten as meant. */
  public <T> Optional<T> read(String key, Function<String, T> parser) {
    Value.Entry entry = table.content().get(key);
    if (entry != null && entry.value().isNull()) {
      throw new BadInputException(
          entry.line(), key + ": a value is missing; leave the key out to get the default");
    }
    return get(key).map(value -> value.as(key, parser));
  }

  /** Returns a list's items; none if it is absent. */
  public List<Value> items(String key) {
    return get(key).map(value -> value.items(key)).orElse(List.of());
  }

  /** Reads a list of single values. */
  public <T> List<T> readEach(String key, Function<String, T> parser) {
    return items(key).stream().map(item -> item.as(key, parser)).toList();
  }
}
