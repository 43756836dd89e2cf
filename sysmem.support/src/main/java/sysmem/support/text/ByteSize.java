package sysmem.support.text;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Sizes as people write them: {@code 4096}, {@code 0x1000}, {@code 200MiB}, {@code 7.5 MiB}. */
public final class ByteSize {
  private static final List<String> UNITS = List.of("B", "KiB", "MiB", "GiB", "TiB");
  private static final Pattern WITH_UNIT =
      Pattern.compile("(?<amount>[0-9]{1,19}(?:\\.[0-9]{1,12})?)\\s*(?<unit>[A-Za-z]+)");
  private static final long MAX_BYTES = 1L << 46;

  private ByteSize() {}

  /**
   * Reads a size of at most 64 TiB. Units such as {@code MB} and {@code M} are refused, as people
   * mean two things by them.
   *
   * @throws IllegalArgumentException with a sentence for the person who typed the text
   */
  public static long parse(String text) {
    return parse(text, MAX_BYTES);
  }

  /** Reads a size as {@link #parse(String)} does, but of at most {@code maxBytes}. */
  public static long parse(String text, long maxBytes) {
    Matcher size = WITH_UNIT.matcher(text.strip());
    if (!size.matches() || text.strip().regionMatches(true, 0, "0x", 0, 2)) {
      try {
        return Literals.unsigned(text, maxBytes);
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException(e.getMessage() + ", nor a size such as 200MiB", e);
      }
    }
    var units = new LinkedHashMap<String, Long>();
    UNITS.forEach(unit -> units.put(unit, 1L << (10 * UNITS.indexOf(unit))));
    // Not with BigDecimal, whose initialiser alone would add 10 ms to every boot.
    String[] digits = size.group("amount").split("\\.", 2);
    BigInteger[] bytesAndRest =
        new BigInteger(String.join("", digits))
            .multiply(BigInteger.valueOf(Literals.named("unit", size.group("unit"), units)))
            .divideAndRemainder(BigInteger.TEN.pow(digits.length == 2 ? digits[1].length() : 0));
    if (bytesAndRest[1].signum() != 0
        || bytesAndRest[0].compareTo(BigInteger.valueOf(maxBytes)) > 0) {
      throw new IllegalArgumentException(
          "'" + size.group() + "' is not a whole number of bytes up to " + maxBytes);
    }
    return bytesAndRest[0].longValueExact();
  }

  /** Writes a size in the largest unit that it fills, to at most two decimals. */
  public static String format(long bytes) {
    int unit =
        Math.min((Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes | 1)) / 10, UNITS.size() - 1);
    BigDecimal amount =
        BigDecimal.valueOf(bytes)
            .divide(BigDecimal.valueOf(1L << (10 * unit)), 2, RoundingMode.HALF_UP);
    return amount.stripTrailingZeros().toPlainString() + " " + UNITS.get(unit);
  }
}
