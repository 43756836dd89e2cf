package sysmem.streams.internal;

import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * One record of the link. Its numbers are within 2^61 of 0, so their sums cannot overflow.
 *
 * @param verb its first word
 * @param numbers those that follow it
 * @param text all that follows it
 */
record Message(String verb, List<Long> numbers, String text) {
  static final int MAX_BYTES = 65_536;
  static final int MAX_BYTES_1_1 = 4096;

  private static final int MAX_NUMBERS = 66;
  private static final BigInteger MAX_NUMBER = BigInteger.TWO.pow(61);
  private static final Pattern NUMBER = Pattern.compile("\\G +(-?[0-9]{1,40})");

  static Message parse(String record) {
    int space = record.indexOf(' ');
    int end = space < 0 ? record.length() : space;
    var numbers = new ArrayList<Long>();
    for (Matcher next = NUMBER.matcher(record.substring(end));
        numbers.size() < MAX_NUMBERS && next.find(); ) {
      numbers.add(
          new BigInteger(next.group(1)).min(MAX_NUMBER).max(MAX_NUMBER.negate()).longValueExact());
    }
    return new Message(
        record.substring(0, end), numbers, record.substring(Math.min(end + 1, record.length())));
  }

  static String spell(String verb, Stream<? extends Number> numbers) {
    return numbers.map(number -> " " + number).collect(Collectors.joining("", verb, ""));
  }

  /** Refuses a text that would leave no room for a verb and its numbers. */
  static String requireShort(String what, String text) {
    if (text.getBytes(StandardCharsets.UTF_8).length > MAX_BYTES - 1024) {
      throw new SysmemException(Status.INVALID_ARGS, what + " may have 63 KiB at most");
    }
    return text;
  }

  /** Returns -1 for a number that is missing, which names nothing. */
  long number(int index) {
    return index < numbers.size() ? numbers.get(index) : -1;
  }

  List<Long> numbersFrom(int index) {
    return numbers.subList(Math.min(index, numbers.size()), numbers.size());
  }

  Set<String> words() {
    return Set.copyOf(List.of(text.split(" ", -1)));
  }
}
