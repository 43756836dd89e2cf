package sysmem.support.text;

import java.math.BigInteger;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;

/**
 * Reads values as scenario files and board configuration spell them. Names may be in any letter
 * case. Every method throws {@link IllegalArgumentException} with a sentence for the person who
 * typed the text.
 */
public final class Literals {
  private static final Pattern NUMBER =
      Pattern.compile(
          "\\+?(?:0[xX](?<hex>\\p{XDigit}{1,40})|(?<decimal>0|[1-9][0-9]{0,40})(?:\\.0{1,20})?)");
  private static final long MAX_UNSIGNED_LONG = -1;

  private Literals() {}

  /** Reads a decimal or {@code 0x} number from 0 to {@code max}, both unsigned. */
  public static long unsigned(String text, long max) {
    Matcher number = NUMBER.matcher(text.strip());
    if (number.matches()) {
      String hex = number.group("hex");
      var value = hex == null ? new BigInteger(number.group("decimal")) : new BigInteger(hex, 16);
      if (value.bitLength() <= Long.SIZE && Long.compareUnsigned(value.longValue(), max) <= 0) {
        return value.longValue();
      }
    }
    String hint = text.matches("0[0-9]+") ? " (a leading zero could mean octal; remove it)" : "";
    throw new IllegalArgumentException(
        "'"
            + Printable.escape(text, 48)
            + "' is not a whole number from 0 to "
            + Long.toUnsignedString(max)
            + hint);
  }

  /** Reads {@code true} or {@code false}. */
  public static boolean flag(String text) {
    return switch (text.strip().toLowerCase(Locale.ROOT)) {
      case "true" -> true;
      case "false" -> false;
      default ->
          throw new IllegalArgumentException(
              "'" + Printable.escape(text, 48) + "' is neither true nor false");
    };
  }

  /** Reads a pixel format's name or number. */
  public static PixelFormat pixelFormat(String text) {
    if (isNumeric(text)) {
      return numbered("pixel format", text, PixelFormat.values(), PixelFormat::value);
    }
    return exactly(
        "pixel format",
        text,
        byName(List.of(PixelFormat.values()), Enum::name),
        Literals::linuxHint);
  }

  /** Reads a colour space's name or number. */
  public static ColorSpace colorSpace(String text) {
    return numbered("colour space", text, ColorSpace.values(), ColorSpace::value);
  }

  /** Reads a domain's name. */
  public static CoherencyDomain domain(String text) {
    return named("domain", text, byName(List.of(CoherencyDomain.values()), Enum::name));
  }

  /** Reads a heap type's name, or any number. */
  public static HeapType heapType(String text) {
    return isNumeric(text)
        ? new HeapType(unsigned(text, MAX_UNSIGNED_LONG))
        : named("heap type", text, HeapType.named());
  }

  /** Reads a format modifier's name, or any number. */
  public static FormatModifier modifier(String text) {
    return isNumeric(text)
        ? new FormatModifier(unsigned(text, MAX_UNSIGNED_LONG))
        : exactly("format modifier", text, FormatModifier.named(), _ -> Optional.empty());
  }

  /**
   * Reads a modifier as {@link #modifier} does, or one of a board's names for Linux's.
   *
   * @since 1.1
   */
  public static FormatModifier modifier(String text, Map<String, Long> linuxModifiers) {
    var known = new LinkedHashMap<>(FormatModifier.named());
    linuxModifiers.forEach(
        (name, value) -> {
          FormatModifier translated = new DrmFormat(0, value).toFormat().modifier();
          if (!translated.equals(FormatModifier.INVALID)) {
            known.putIfAbsent(name, translated);
          }
        });
    return isNumeric(text)
        ? modifier(text)
        : exactly("format modifier", text, known, _ -> Optional.empty());
  }

  /**
   * Reads {@code FOURCC} or {@code FOURCC:MODIFIER}, as {@link DrmFormat#parse} does, and with some
   * more names for modifiers.
   *
   * @since 1.1
   */
  public static DrmFormat drmFormat(String text, Map<String, Long> linuxModifiers) {
    int colon = text.indexOf(':');
    String modifier = text.substring(colon + 1);
    try {
      // The board's names come first, as a vendor may have given one of Linux's another number.
      if (colon < 0
          || linuxModifiers.keySet().stream().noneMatch(modifier.strip()::equalsIgnoreCase)) {
        return DrmFormat.parse(text);
      }
    } catch (IllegalArgumentException e) {
      if (colon < 0 || modifier.isBlank() || isNumeric(modifier)) {
        throw e;
      }
    }
    return DrmFormat.parse(text.substring(0, colon))
        .withModifier(exactly("modifier", modifier, linuxModifiers, _ -> Optional.empty()));
  }

  /**
   * Reads {@code cached} or {@code uncached}.
   *
   * @since 1.1
   */
  public static CacheMode cacheMode(String text) {
    return named("cache mode", text, byName(List.of(CacheMode.values()), Literals::lowerCase));
  }

  /**
   * Reads a usage from its kind and its name within that kind, such as {@code video} and {@code
   * hw_decoder}.
   */
  public static Usage usage(String kindText, String text) {
    Usage.Kind kind =
        named("usage kind", kindText, byName(List.of(Usage.Kind.values()), Literals::lowerCase));
    List<Usage> ofKind = Stream.of(Usage.values()).filter(usage -> usage.kind() == kind).toList();
    return named(
        lowerCase(kind) + " usage",
        text,
        byName(ofKind, usage -> lowerCase(usage).replace(lowerCase(kind) + "_", "")));
  }

  /** Looks a name up in any letter case; {@code kind} says what it names. */
  public static <T> T named(String kind, String text, Map<String, T> known) {
    String name = text.strip();
    for (var entry : known.entrySet()) {
      if (entry.getKey().equalsIgnoreCase(name)) {
        return entry.getValue();
      }
    }
    throw new IllegalArgumentException(Spelling.unknown(kind, text, known.keySet()));
  }

  /**
   * Looks up the name of a format. A near miss would have other bytes, so only punctuation is
   * forgiven in the hint.
   */
  private static <T> T exactly(
      String kind, String text, Map<String, T> known, Function<String, Optional<String>> ownHint) {
    String name = text.strip();
    for (var entry : known.entrySet()) {
      if (entry.getKey().equalsIgnoreCase(name)) {
        return entry.getValue();
      }
    }
    String hint =
        known.keySet().stream()
            .filter(other -> letters(other).equalsIgnoreCase(letters(name)))
            .findFirst()
            .map(other -> "did you mean '" + other + "'?")
            .or(() -> ownHint.apply(name))
            .orElseGet(
                () ->
                    known.isEmpty()
                        ? "give its number, such as 0x0700000000000004"
                        : "expected one of " + String.join(", ", known.keySet()));
    throw new IllegalArgumentException(
        "unknown " + kind + " '" + Printable.escape(text, 80) + "'; " + hint);
  }

  private static String letters(String name) {
    return name.replaceAll("\\P{Alnum}", "");
  }

  private static Optional<String> linuxHint(String name) {
    return FormatInfo.builtIn().stream()
        .filter(info -> info.toString().equalsIgnoreCase(name))
        .findFirst()
        .map(
            info -> {
              PixelFormat same = new DrmFormat(info.fourcc(), 0).toFormat().pixelFormat();
              return same == PixelFormat.INVALID
                  ? "only Linux names that, so write drm_formats: [" + info + "]"
                  : "that is Linux's name for " + same;
            });
  }

  private static <E extends Enum<E>> E numbered(
      String kind, String text, E[] all, ToLongFunction<E> number) {
    if (!isNumeric(text)) {
      return named(kind, text, byName(List.of(all), Enum::name));
    }
    long value = unsigned(text, MAX_UNSIGNED_LONG);
    return Stream.of(all)
        .filter(item -> number.applyAsLong(item) == value)
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "no " + kind + " has the number " + Long.toUnsignedString(value)));
  }

  private static <T> Map<String, T> byName(List<T> items, Function<T, String> name) {
    var map = new LinkedHashMap<String, T>();
    items.forEach(item -> map.put(name.apply(item), item));
    return map;
  }

  private static String lowerCase(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  private static boolean isNumeric(String text) {
    return !text.isBlank() && "+-0123456789".indexOf(text.strip().charAt(0)) >= 0;
  }
}
