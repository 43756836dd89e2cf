package sysmem.socket.varlink;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import sysmem.notation.BadInputException;
import sysmem.notation.Fields;
import sysmem.notation.Value;
import sysmem.support.text.Literals;

/**
 * One call. Each accessor throws {@link VarlinkError#invalid} for a parameter that is not what it
 * expects.
 */
public final class Call {
  private final String method;
  private final boolean oneway;
  private final Map<String, Value.Entry> parameters;
  private final List<Integer> descriptors;
  private final int sizeBytes;

  private Call(Fields fields, List<Integer> descriptors, int sizeBytes) {
    method = fields.require("method").as("method", text -> text);
    oneway = fields.get("oneway").map(value -> value.as("oneway", Literals::flag)).orElse(false);
    if (!(fields.get("parameters").orElse(new Value.Table(0, Map.of()))
        instanceof Value.Table table)) {
      throw new BadInputException("parameters must be an object");
    }
    parameters = table.content();
    this.descriptors = descriptors;
    this.sizeBytes = sizeBytes;
  }

  /** Reads a message, or throws {@link BadInputException}. The descriptors stay the caller's. */
  public static Call parse(byte[] bytes, List<Integer> descriptors) {
    return new Call(
        Messages.decode(bytes)
            .fields("a call", List.of("method", "parameters", "oneway", "more", "upgrade")),
        descriptors,
        bytes.length);
  }

  /** Returns the qualified name. */
  public String method() {
    return method;
  }

  /** Tells whether the caller wants no reply, not even an error. */
  public boolean isOneway() {
    return oneway;
  }

  /** Returns the size of the message. */
  public int sizeBytes() {
    return sizeBytes;
  }

  Set<String> parameterNames() {
    return parameters.keySet();
  }

  /** Returns a parameter of any kind. Null counts as absent. */
  public Optional<Value> value(String key) {
    return Optional.ofNullable(parameters.get(key))
        .map(Value.Entry::value)
        .filter(value -> !value.isNull());
  }

  /** Returns a string. */
  public Optional<String> optionalText(String key) {
    return value(key).map(value -> scalar(key, value, true));
  }

  /** Returns a string that must be there. */
  public String text(String key) {
    return optionalText(key).orElseThrow(() -> VarlinkError.invalid(key));
  }

  /** Returns a list of strings that must be there. */
  public List<String> texts(String key) {
    if (value(key).orElse(null) instanceof Value.Sequence list) {
      return list.content().stream().map(item -> scalar(key, item, true)).toList();
    }
    throw VarlinkError.invalid(key);
  }

  /** Returns a whole number from 0 to a maximum. */
  public Optional<Long> optionalNumber(String key, long max) {
    try {
      return value(key).map(value -> Literals.unsigned(scalar(key, value, false), max));
    } catch (IllegalArgumentException _) {
      throw VarlinkError.invalid(key);
    }
  }

  /** Returns such a number that must be there. */
  public long number(String key, long max) {
    return optionalNumber(key, max).orElseThrow(() -> VarlinkError.invalid(key));
  }

  /** Returns a flag, which is false if absent. */
  public boolean flag(String key) {
    return switch (value(key).map(value -> scalar(key, value, false)).orElse("false")) {
      case "true" -> true;
      case "false" -> false;
      default -> throw VarlinkError.invalid(key);
    };
  }

  /** Returns the descriptor whose index a parameter is, for use during the call. */
  public int descriptor(String key) {
    long index = number(key, Integer.MAX_VALUE);
    if (index >= descriptors.size()) {
      throw VarlinkError.invalid(key);
    }
    return descriptors.get((int) index);
  }

  private static String scalar(String key, Value value, boolean isString) {
    if (value instanceof Value.Scalar(int _, String content, boolean isQuoted)
        && content != null
        && isQuoted == isString) {
      return content;
    }
    throw VarlinkError.invalid(key);
  }
}
