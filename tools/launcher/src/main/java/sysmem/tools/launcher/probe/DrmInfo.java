package sysmem.tools.launcher.probe;

import jakarta.json.Json;
import jakarta.json.JsonArray;
import jakarta.json.JsonNumber;
import jakarta.json.JsonObject;
import jakarta.json.JsonReader;
import jakarta.json.JsonValue;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;
import sysmem.devices.kms.KmsPlane;

/** Reads the output of {@code drm_info -j}. */
public final class DrmInfo {
  /** What Linux answers for a driver that does not say. */
  private static final int DEFAULT_CURSOR_PIXELS = 64;

  private DrmInfo() {}

  /**
   * Returns the planes of every device in it.
   *
   * @throws IllegalArgumentException with what is wrong
   */
  public static List<Participant> read(String json) {
    JsonValue root;
    try (JsonReader reader = Json.createReader(new StringReader(withoutComplaints(json)))) {
      root = reader.readValue();
    } catch (RuntimeException e) {
      // The parser also throws a bare RuntimeException, for deep nesting.
      throw new IllegalArgumentException(
          "it is not JSON, so give drm_info the flag -j: " + e.getMessage(), e);
    }
    var found = new ArrayList<Participant>();
    as(JsonObject.class, root, "the whole")
        .forEach(
            (path, value) -> {
              JsonObject device = as(JsonObject.class, value, path);
              JsonObject driver = objectOrEmpty(device, "driver");
              found.addAll(
                  Participant.ofPlanes(
                      path,
                      driver.getString("name", "an unnamed driver"),
                      as(JsonArray.class, device.get("planes"), "planes").stream()
                          .map(
                              plane ->
                                  plane(
                                      as(JsonObject.class, plane, "a plane"),
                                      as(JsonObject.class, device.get("fb_size"), "fb_size"),
                                      objectOrEmpty(driver, "caps")))
                          .toList()));
            });
    return found;
  }

  /** It complains on standard error before it prints, and people save both. */
  private static String withoutComplaints(String output) {
    return output.replaceFirst("\\A(?:drm[A-Z_]\\w*[^\\n]*\\n)++", "");
  }

  private static KmsPlane plane(JsonObject plane, JsonObject limits, JsonObject capabilities) {
    JsonObject properties = objectOrEmpty(plane, "properties");
    KmsPlane.Type type = KmsPlane.Type.of(objectOrEmpty(properties, "type").getInt("raw_value", 0));
    return new KmsPlane(
        (int) number(plane.get("id"), "a plane's id"),
        type,
        objectOrEmpty(properties, "IN_FORMATS").get("data") instanceof JsonArray modifiers
            ? modifiers.stream()
                .map(entry -> as(JsonObject.class, entry, "IN_FORMATS"))
                .flatMap(entry -> formats(entry, number(entry.get("modifier"), "modifier")))
                .toList()
            : formats(plane, 0).toList(),
        size(limits, "min"),
        type == KmsPlane.Type.CURSOR
            ? new Size(
                capabilities.getInt("CURSOR_WIDTH", DEFAULT_CURSOR_PIXELS),
                capabilities.getInt("CURSOR_HEIGHT", DEFAULT_CURSOR_PIXELS))
            : size(limits, "max"),
        choices(properties, "COLOR_ENCODING"),
        choices(properties, "COLOR_RANGE"));
  }

  private static Stream<DrmFormat> formats(JsonObject owner, long modifier) {
    return as(JsonArray.class, owner.get("formats"), "formats").stream()
        .map(fourcc -> new DrmFormat((int) number(fourcc, "a format"), modifier));
  }

  private static Size size(JsonObject limits, String end) {
    return new Size(
        Math.max(1, number(limits.get(end + "_width"), end + "_width")),
        Math.max(1, number(limits.get(end + "_height"), end + "_height")));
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
