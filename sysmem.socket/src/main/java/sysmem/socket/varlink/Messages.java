package sysmem.socket.varlink;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.json.JsonException;
import jakarta.json.JsonObjectBuilder;
import jakarta.json.JsonWriter;
import jakarta.json.spi.JsonProvider;
import jakarta.json.stream.JsonParser;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.NoSuchElementException;
import sysmem.notation.BadInputException;
import sysmem.notation.Value;
import sysmem.support.text.Printable;

/** Reads and writes the JSON of messages. What it reads may be hostile. */
public final class Messages {
  /** Looked up once, as that is slow. */
  public static final JsonProvider JSON = JsonProvider.provider();

  private static final int MAX_DEPTH = 16;
  private static final int MAX_VALUES = 20_000;

  private final JsonParser parser;
  private int valueCount;

  private Messages(JsonParser parser) {
    this.parser = parser;
  }

  /** Starts an object. */
  public static JsonObjectBuilder object() {
    return JSON.createObjectBuilder();
  }

  /** Returns a message with its terminator. */
  public static byte[] encode(JsonObjectBuilder message) {
    var text = new StringWriter();
    try (JsonWriter writer = JSON.createWriter(text)) {
      writer.writeObject(message.build());
    }
    return (text + "\0").getBytes(UTF_8);
  }

  /** Reads one value, or throws {@link BadInputException}. */
  static Value decode(byte[] bytes) {
    try (JsonParser parser =
        JSON.createParser(
            new StringReader(UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString()))) {
      Value value = new Messages(parser).read(parser.next(), 0);
      if (parser.hasNext()) {
        throw new BadInputException("the message has more than one value");
      }
      return value;
    } catch (CharacterCodingException _) {
      throw new BadInputException("the message is not UTF-8");
    } catch (JsonException | NoSuchElementException e) {
      throw new BadInputException(
          "the message is not JSON: " + Printable.escape(String.valueOf(e.getMessage()), 200));
    }
  }

  private Value read(JsonParser.Event event, int depth) {
    if (depth > MAX_DEPTH || ++valueCount > MAX_VALUES) {
      throw new BadInputException(
          "a message may have " + MAX_VALUES + " values, nested " + MAX_DEPTH + " deep");
    }
    return switch (event) {
      case START_OBJECT -> readObject(depth);
      case START_ARRAY -> readArray(depth);
      case VALUE_STRING -> new Value.Scalar(0, parser.getString(), true);
      case VALUE_NUMBER -> new Value.Scalar(0, parser.getString(), false);
      case VALUE_TRUE -> new Value.Scalar(0, "true", false);
      case VALUE_FALSE -> new Value.Scalar(0, "false", false);
      case VALUE_NULL -> new Value.Scalar(0, null, false);
      case KEY_NAME, END_ARRAY, END_OBJECT ->
          throw new BadInputException("the message is not JSON: a value is missing");
    };
  }

  private Value readObject(int depth) {
    var entries = new LinkedHashMap<String, Value.Entry>();
    while (parser.next() == JsonParser.Event.KEY_NAME) {
      String key = parser.getString();
      if (entries.put(key, new Value.Entry(0, read(parser.next(), depth + 1))) != null) {
        throw new BadInputException("the key '" + Printable.escape(key, 48) + "' is repeated");
      }
    }
    return new Value.Table(0, entries);
  }

  private Value readArray(int depth) {
    var items = new ArrayList<Value>();
    for (var event = parser.next(); event != JsonParser.Event.END_ARRAY; event = parser.next()) {
      items.add(read(event, depth + 1));
    }
    return new Value.Sequence(0, items);
  }
}
