package sysmem.support.component;

import java.lang.annotation.Annotation;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.framework.InvalidSetting;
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
      Pattern.compile(
          "(service|component|osgi|felix)\\..*|[:.].*|.*\\.(target|cardinality\\.minimum)");

  private Settings() {}

  /**
   * Checks that every key is one that the configuration type has, and that every value converts to
   * its type.
   *
   * @param config the component property type, as Declarative Services passed it
   * @param properties the same configuration as a map
   * @return the configuration to use, in which numbers such as {@code "0x10"} have their meaning
   * @throws SysmemException {@code INVALID_ARGS}, naming the setting
   */
  public static <A extends Annotation> A check(A config, Map<String, ?> properties) {
    var types = new TreeMap<String, Class<?>>();
    for (Method method : config.annotationType().getDeclaredMethods()) {
      types.put(keyOf(method), method.getReturnType());
    }
    var respelt = new HashMap<String, Object>();
    properties.forEach(
        (key, value) -> {
          Class<?> type = types.get(key);
          if (type != null) {
            read(key, type, value)
                .filter(meant -> !meant.toString().equals(value.toString()))
                .ifPresent(meant -> respelt.put(key, meant));
          } else if (!NOT_OURS.matcher(key).matches()) {
            throw new SysmemException(
                Status.INVALID_ARGS,
                Spelling.unknown("setting", key, types.keySet()),
                new InvalidSetting(key, null));
          }
        });
    for (Method method : config.annotationType().getDeclaredMethods()) {
      if (!properties.containsKey(keyOf(method))) {
        defaultFor(method, config).ifPresent(value -> respelt.put(keyOf(method), value));
      }
    }
    return respelt.isEmpty() ? config : overriding(config, respelt);
  }

  /**
   * bnd copies the defaults into a component's XML. Where that is written by hand, a missing one
   * would be null or 0.
   */
  private static Optional<Object> defaultFor(Method method, Annotation config) {
    Object given;
    try {
      given =
          Proxy.isProxyClass(((Object) config).getClass())
              ? Proxy.getInvocationHandler(config).invoke(config, method, null)
              : method.invoke(config);
    } catch (Throwable e) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "setting '" + keyOf(method) + "' cannot be read: " + e,
          new InvalidSetting(keyOf(method), e));
    }
    if (given == null && method.getDefaultValue() == null) {
      throw InvalidSetting.refusal(keyOf(method), "is missing, and has no default");
    }
    boolean isUnset =
        given == null
            || Set.of("0", "false").contains(given.toString())
            || (given instanceof Object[] items && items.length == 0);
    return Optional.ofNullable(method.getDefaultValue())
        .filter(wanted -> isUnset && !Objects.deepEquals(wanted, given));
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
      throw new SysmemException(
          Status.INVALID_ARGS,
          "setting '" + key + "': " + e.getMessage(),
          new InvalidSetting(key, e));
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
      throw InvalidSetting.refusal("capacity", "is missing; give a size such as 200MiB");
    }
    long bytes = parse("capacity", text, ByteSize::parse);
    if (bytes == 0 || bytes % unitBytes != 0) {
      throw InvalidSetting.refusal(
          "capacity",
          "is "
              + bytes
              + " bytes, but must be a positive multiple of "
              + ByteSize.format(unitBytes));
    }
    return bytes;
  }

  /** Reads the setting {@code name}, which must be one that a board can declare. */
  public static String heapName(String text) {
    if (text.isBlank() || text.contains(";")) {
      throw InvalidSetting.refusal("name", "cannot be blank or hold a semicolon");
    }
    return text.strip();
  }

  /**
   * Returns the setting {@code name} and one that is a size, as a map; empty unless a configuration
   * has both.
   */
  static Map<String, Long> sizeByHeap(Annotation config, String method) {
    try {
      return Map.of(
          textOf(config, "name").orElseThrow(),
          ByteSize.parse(textOf(config, method).orElseThrow()));
    } catch (NoSuchElementException | IllegalArgumentException _) {
      return Map.of();
    }
  }

  /** Returns a setting of any configuration type that has it. */
  static Optional<String> textOf(Annotation config, String method) {
    try {
      return Optional.of(
          String.valueOf(config.annotationType().getMethod(method).invoke(config)).strip());
    } catch (ReflectiveOperationException _) {
      return Optional.empty();
    }
  }

  /**
   * Returns a flag's or a number's value. Declarative Services would read "yes" as false, 1.5 as 1,
   * and a list as its first item.
   */
  private static Optional<Object> read(String key, Class<?> type, Object value) {
    if (!type.isArray() && (value.getClass().isArray() || value instanceof Collection<?>)) {
      throw InvalidSetting.refusal(key, "takes one value, not a list");
    }
    if (type == boolean.class) {
      return Optional.of(parse(key, value.toString(), Literals::flag));
    }
    if (type == int.class) {
      return Optional.of(
          parse(key, value.toString(), text -> (int) Literals.unsigned(text, Integer.MAX_VALUE)));
    }
    if (type == long.class) {
      return Optional.of(
          parse(key, value.toString(), text -> Literals.unsigned(text, Long.MAX_VALUE)));
    }
    return Optional.empty();
  }

  @SuppressWarnings("unchecked") // The proxy has the configuration's own interface.
  private static <A extends Annotation> A overriding(A config, Map<String, Object> values) {
    Class<?> type = config.annotationType();
    return (A)
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (_, method, arguments) ->
                values.containsKey(keyOf(method))
                    ? values.get(keyOf(method))
                    : method.invoke(config, arguments));
  }

  private static String keyOf(Method method) {
    return method.getName().replace('_', '.');
  }
}
