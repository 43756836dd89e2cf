package sysmem.support.component;

import java.lang.annotation.Annotation;
import java.lang.reflect.Method;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Literals;
import sysmem.support.text.Spelling;

/**
 * Checks a component's typed configuration, so that a bad setting is refused by name instead of
 * being guessed at.
 */
public final class Settings {
  /** Keys that the framework, Declarative Services and configuration tools add. */
  private static final Pattern NOT_OURS =
      Pattern.compile("(service|component|osgi|felix)\\..*|:.*|.*\\.target");

  private Settings() {}

  /**
   * Checks that every key is one that the configuration type has, and that every value converts to
   * its type.
   *
   * @param config the component property type, as Declarative Services passed it
   * @param properties the same configuration as a map
   * @throws SysmemException {@code INVALID_ARGS}, naming the setting
   */
  public static void check(Annotation config, Map<String, ?> properties) {
    var types = new TreeMap<String, Class<?>>();
    for (Method method : config.annotationType().getDeclaredMethods()) {
      types.put(method.getName().replace('_', '.'), method.getReturnType());
    }
    properties.forEach(
        (key, value) -> {
          Class<?> type = types.get(key);
          if (type != null) {
            checkValue(key, type, value);
          } else if (!NOT_OURS.matcher(key).matches()) {
            throw new SysmemException(
                Status.INVALID_ARGS, Spelling.unknown("setting", key, types.keySet()));
          }
        });
  }

  /**
   * Reads one setting's text.
   *
   * @throws SysmemException {@code INVALID_ARGS}, naming the setting, if the parser throws {@link
   *     IllegalArgumentException}
   */
  public static <T> T parse(String key, String text, Function<String, T> parser) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw new SysmemException(Status.INVALID_ARGS, "setting '" + key + "': " + e.getMessage(), e);
    }
  }

  /** Reads each item of a list setting, as {@link #parse} does. */
  public static <T> List<T> parseEach(String key, String[] texts, Function<String, T> parser) {
    return Stream.of(texts).map(text -> parse(key, text, parser)).toList();
  }

  /**
   * Reads the setting {@code capacity}: a size such as {@code 200MiB}, and a positive multiple of a
   * unit.
   */
  public static long capacity(String text, long unitBytes) {
    if (text.isBlank()) {
      throw new SysmemException(
          Status.INVALID_ARGS, "setting 'capacity' is missing; give a size such as 200MiB");
    }
    long bytes = parse("capacity", text, ByteSize::parse);
    if (bytes == 0 || bytes % unitBytes != 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "setting 'capacity' is "
              + bytes
              + " bytes, but must be a positive multiple of "
              + ByteSize.format(unitBytes));
    }
    return bytes;
  }

  /** Reads the setting {@code name}, which must be one that a board can declare. */
  public static String heapName(String text) {
    if (text.isBlank() || text.contains(";")) {
      throw new SysmemException(
          Status.INVALID_ARGS, "setting 'name' cannot be blank or hold a semicolon");
    }
    return text.strip();
  }

  /**
   * Returns the settings {@code name} and {@code capacity} as a map; empty unless a configuration
   * has both.
   */
  static Map<String, Long> capacityByHeap(Annotation config) {
    try {
      return Map.of(
          String.valueOf(config.annotationType().getMethod("name").invoke(config)).strip(),
          ByteSize.parse(
              String.valueOf(config.annotationType().getMethod("capacity").invoke(config))));
    } catch (ReflectiveOperationException | IllegalArgumentException _) {
      return Map.of();
    }
  }

  /** Declarative Services would read "yes" as false, 1.5 as 1, and a list as its first item. */
  private static void checkValue(String key, Class<?> type, Object value) {
    if (!type.isArray() && (value.getClass().isArray() || value instanceof Collection<?>)) {
      throw new SysmemException(
          Status.INVALID_ARGS, "setting '" + key + "' takes one value, not a list");
    }
    if (type == boolean.class) {
      parse(key, value.toString(), Literals::flag);
    } else if (type == int.class || type == long.class) {
      long max = type == int.class ? Integer.MAX_VALUE : Long.MAX_VALUE;
      if (!Long.toString(parse(key, value.toString(), text -> Literals.unsigned(text, max)))
          .equals(value.toString())) {
        throw new SysmemException(
            Status.INVALID_ARGS, "setting '" + key + "' takes a plain decimal number");
      }
    }
  }
}
