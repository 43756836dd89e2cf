package sysmem.tools.launcher.probe;

import jakarta.json.JsonArray;
import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonException;
import jakarta.json.JsonNumber;
import jakarta.json.JsonObject;
import jakarta.json.JsonObjectBuilder;
import jakarta.json.JsonValue;
import jakarta.json.spi.JsonProvider;
import jakarta.json.stream.JsonParser;
import java.io.StringReader;
import java.util.List;
import java.util.Locale;
import java.util.NoSuchElementException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.DrmFormat;
import sysmem.devices.kms.KmsPlane;

/** Reads the output of {@code drm_info -j}, as far as it goes. */
final class DrmInfo {
  private static final int MAX_DEPTH = 32;
  private static final int MAX_NUMBER_CHARACTERS = 32;
  private static final JsonProvider JSON = JsonProvider.provider();

  private final JsonParser parser;
  private boolean isCut;

  private DrmInfo(JsonParser parser) {
    this.parser = parser;
  }

  /**
   * Adds the planes of every device, and tells whether the text was whole. It must start with a
   * brace.
   */
  static boolean read(String json, Findings findings) {
    try (JsonParser parser = JSON.createParser(new StringReader(json))) {
      var reader = new DrmInfo(parser);
      reader
          .value(reader.next(), 0)
          .asJsonObject()
          .forEach(
              (path, device) ->
                  reader.card(path, as(JsonObject.class, device, path)).addTo(findings));
      return !reader.isCut;
    }
  }

  private JsonParser.@Nullable Event next() {
    try {
      return isCut ? null : parser.next();
    } catch (JsonException | NoSuchElementException _) {
      isCut = true;
      return null;
    }
  }

  /** A number counts only once something has followed it, as the cut may be within it. */
  private JsonValue value(JsonParser.@Nullable Event start, int depth) {
    if (depth > MAX_DEPTH
        || (start == JsonParser.Event.VALUE_NUMBER
            && !parser
                .getString()
                .matches("[-.\\d]{1," + MAX_NUMBER_CHARACTERS + "}([eE][-+]?\\d\\d?)?"))) {
      throw new IllegalArgumentException(
          "it is not from drm_info -j: it is nested too deeply, or has too long a number");
    }
    if (start != JsonParser.Event.START_OBJECT && start != JsonParser.Event.START_ARRAY) {
      return start == null ? JsonValue.NULL : parser.getValue();
    }
    JsonObjectBuilder object = JSON.createObjectBuilder();
    JsonArrayBuilder array = JSON.createArrayBuilder();
    for (JsonParser.Event event = next();
        event != null
            && event != JsonParser.Event.END_OBJECT
            && event != JsonParser.Event.END_ARRAY; ) {
      String key = event == JsonParser.Event.KEY_NAME ? parser.getString() : "";
      JsonValue member = value(event == JsonParser.Event.KEY_NAME ? next() : event, depth + 1);
      event = next();
      if (event != null || member instanceof JsonObject || member instanceof JsonArray) {
        object.add(key, member);
        array.add(member);
      }
    }
    return start == JsonParser.Event.START_OBJECT ? object.build() : array.build();
  }

  private Card card(String path, JsonObject device) {
    var card = new Card(path);
    JsonObject capabilities = objectOrEmpty(objectOrEmpty(device, "driver"), "caps");
    card.driver = objectOrEmpty(device, "driver").getString("name", card.driver);
    card.primeBits = capabilities.getInt("PRIME", 1);
    card.cursorWidth = capabilities.getInt("CURSOR_WIDTH", (int) card.cursorWidth);
    card.cursorHeight = capabilities.getInt("CURSOR_HEIGHT", (int) card.cursorHeight);
    JsonObject limits = objectOrEmpty(device, "fb_size");
    card.minWidth = limits.getInt("min_width", 1);
    card.minHeight = limits.getInt("min_height", 1);
    card.maxWidth = limits.getInt("max_width", (int) card.maxWidth);
    card.maxHeight = limits.getInt("max_height", (int) card.maxHeight);
    for (JsonValue connector :
        device.get("connectors") instanceof JsonArray all ? all : JsonValue.EMPTY_JSON_ARRAY) {
      card.connectorCount++;
      card.nonDesktopCount +=
          objectOrEmpty(
                  objectOrEmpty(as(JsonObject.class, connector, "a connector"), "properties"),
                  "non-desktop")
              .getInt("raw_value", 0);
    }
    if (!isCut || device.containsKey("planes")) {
      as(JsonArray.class, device.get("planes"), "planes")
          .forEach(plane -> readPlane(as(JsonObject.class, plane, "a plane"), card.addPlane()));
    }
    return card;
  }

  private void readPlane(JsonObject given, Card.Plane plane) {
    JsonObject properties = objectOrEmpty(given, "properties");
    plane.id = given.getInt("id", 0);
    plane.type = KmsPlane.Type.of(objectOrEmpty(properties, "type").getInt("raw_value", 0));
    plane.encodings = choices(properties, "COLOR_ENCODING");
    plane.ranges = choices(properties, "COLOR_RANGE");
    if (objectOrEmpty(properties, "IN_FORMATS").get("data") instanceof JsonArray modifiers) {
      modifiers.stream()
          .map(entry -> as(JsonObject.class, entry, "IN_FORMATS"))
          .filter(entry -> !isCut || entry.containsKey("formats"))
          .flatMap(entry -> formats(entry, number(entry.get("modifier"), "modifier")))
          .forEach(plane.inFormats::add);
    }
    if (given.containsKey("formats") || (!isCut && plane.inFormats.isEmpty())) {
      formats(given, 0).forEach(plane.plainFormats::add);
    }
  }

  private static Stream<DrmFormat> formats(JsonObject owner, long modifier) {
    return as(JsonArray.class, owner.get("formats"), "formats").stream()
        .map(fourcc -> new DrmFormat((int) number(fourcc, "a format"), modifier));
  }

  private static List<String> choices(JsonObject properties, String name) {
    return objectOrEmpty(properties, name).get("spec") instanceof JsonArray choices
        ? choices.stream()
            .map(choice -> as(JsonObject.class, choice, name).getString("name", ""))
            .toList()
        : List.of();
  }

  private static long number(@Nullable JsonValue value, String what) {
    JsonNumber number = as(JsonNumber.class, value, what);
    if (!number.isIntegral()) {
      throw new IllegalArgumentException(
          what + " is " + number + ", which has lost digits; save drm_info's output as it is");
    }
    return number.bigIntegerValue().longValue();
  }

  private static JsonObject objectOrEmpty(JsonObject owner, String key) {
    return owner.get(key) instanceof JsonObject member ? member : JsonValue.EMPTY_JSON_OBJECT;
  }

  private static <T extends JsonValue> T as(Class<T> type, @Nullable JsonValue value, String what) {
    if (value == null || !type.isInstance(value)) {
      throw new IllegalArgumentException(
          "it is not from drm_info -j: "
              + what
              + (value == null
                  ? " is missing"
                  : " is not a JSON "
                      + type.getSimpleName().substring("Json".length()).toLowerCase(Locale.ROOT)));
    }
    return type.cast(value);
  }
}
