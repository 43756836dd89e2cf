package sysmem.notation;

import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonObjectBuilder;
import jakarta.json.spi.JsonProvider;
import java.math.BigInteger;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import sysmem.api.Buffers;
import sysmem.api.Conflict;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.PixelFormat;

/** Spells settings and refusals in JSON. The field names are a public contract. */
public final class ResultWriter {
  /** Where the JSON goes. */
  public enum Medium {
    /** The output of a command. */
    REPORT,
    /**
     * The socket. Not all its clients keep 64 bits, so a modifier is text; and each conflict has
     * its sentence.
     */
    SOCKET
  }

  private final JsonProvider json;
  private final Medium medium;

  /** Takes what makes the objects. */
  public ResultWriter(JsonProvider json, Medium medium) {
    this.json = json;
    this.medium = medium;
  }

  /** Adds what all participants of an allocation get alike. */
  public JsonObjectBuilder addAllocation(JsonObjectBuilder object, Buffers buffers) {
    return addOrigin(
        addSettings(object.add("buffer_count", buffers.count()), buffers.settings()), buffers);
  }

  /** Does the same without the format and the image, for a reader who has those already. */
  public JsonObjectBuilder addUpdate(JsonObjectBuilder object, Buffers buffers) {
    return addOrigin(
        object
            .add("buffer_count", buffers.count())
            .add("buffer_settings", settings(buffers.settings())),
        buffers);
  }

  private static JsonObjectBuilder addOrigin(JsonObjectBuilder object, Buffers buffers) {
    return object
        .add("allocator", buffers.heapName())
        .add("emulated", buffers.isEmulated())
        .add("zeroed", buffers.isZeroed());
  }

  /** Adds the settings, and any format and image. */
  public JsonObjectBuilder addSettings(JsonObjectBuilder object, BufferSettings settings) {
    object.add("buffer_settings", settings(settings));
    settings
        .imageConstraints()
        .ifPresent(constraints -> object.add("image_format_constraints", constraints(constraints)));
    settings.largestImage().ifPresent(image -> object.add("image", image(image)));
    settings.layoutStatedBy().ifPresent(name -> object.add("layout_stated_by", name));
    if (!settings.ignoredFormats().isEmpty()) {
      object.add(
          "ignored_formats",
          json.createArrayBuilder(
              settings.ignoredFormats().stream().map(DrmFormat::toString).toList()));
    }
    return object;
  }

  /** Adds a failure's status and sentence, and any conflict. */
  public JsonObjectBuilder addRefusal(JsonObjectBuilder object, SysmemException reason) {
    object.add("status", reason.status().name()).add("reason", reason.getMessage());
    reason.conflict().ifPresent(conflict -> object.add("conflict", conflict(conflict)));
    return object;
  }

  /** Spells a number of 64 bits as text. */
  public static String hex(long value) {
    return "0x" + HexFormat.of().toHexDigits(value);
  }

  private JsonObjectBuilder settings(BufferSettings settings) {
    JsonObjectBuilder object =
        json.createObjectBuilder()
            .add("size_bytes", settings.sizeBytes())
            .add("is_physically_contiguous", settings.isPhysicallyContiguous())
            .add("is_secure", settings.isSecure())
            .add("is_discardable", settings.isDiscardable())
            .add("coherency_domain", settings.domain().name())
            .add("heap", settings.heap().toString());
    if (medium == Medium.REPORT) {
      object.add("heap_hex", hex(settings.heap().value()));
    }
    if (!settings.planeSizesBytes().isEmpty()) {
      object.add("plane_sizes", json.createArrayBuilder(settings.planeSizesBytes()));
    }
    settings
        .cacheMode()
        .ifPresent(mode -> object.add("cache_mode", mode.name().toLowerCase(Locale.ROOT)));
    return object;
  }

  private JsonObjectBuilder constraints(ImageConstraints constraints) {
    PixelFormat pixelFormat = constraints.format().pixelFormat();
    long modifier = constraints.format().modifier().value();
    JsonObjectBuilder object =
        json.createObjectBuilder()
            .add(
                "pixel_format",
                pixelFormat == PixelFormat.INVALID
                    ? constraints.drmFormats().orElseThrow().getFirst().withModifier(0).toString()
                    : pixelFormat.name())
            .add(
                "format_modifier",
                medium == Medium.SOCKET
                    ? json.createValue(hex(modifier))
                    : json.createValue(new BigInteger(Long.toUnsignedString(modifier))))
            .add(
                "color_spaces",
                json.createArrayBuilder(
                    constraints.colorSpaces().stream().map(Enum::name).toList()));
    if (medium == Medium.REPORT) {
      object.add("format_modifier_hex", hex(modifier));
    }
    for (ImageField field : ImageField.values()) {
      object.add(field.key(), constraints.get(field));
    }
    constraints
        .drmFormats()
        .ifPresent(
            formats ->
                object.add(
                    "drm_formats",
                    json.createArrayBuilder(formats.stream().map(DrmFormat::toString).toList())));
    object.add("plane_buffers", constraints.planeBuffers().name().toLowerCase(Locale.ROOT));
    if (!constraints.requiredSizes().isEmpty()) {
      object.add(
          "required_max_size_list",
          array(
              constraints.requiredSizes(),
              size ->
                  json.createObjectBuilder()
                      .add("width", size.width())
                      .add("height", size.height())));
    }
    return object;
  }

  /** Spells a layout. */
  public JsonObjectBuilder image(ImageLayout image) {
    JsonObjectBuilder object =
        json.createObjectBuilder()
            .add("coded_width", image.codedWidth())
            .add("coded_height", image.codedHeight())
            .add("bytes_per_row", image.bytesPerRow())
            .add(
                "planes",
                array(
                    image.planes(),
                    plane ->
                        json.createObjectBuilder()
                            .add("byte_offset", plane.byteOffset())
                            .add("bytes_per_row", plane.bytesPerRow())));
    image
        .drm()
        .ifPresent(
            drm ->
                object.add(
                    "drm",
                    json.createObjectBuilder()
                        .add("format", drm.format().toString())
                        .add(
                            "planes",
                            array(
                                drm.planes(),
                                plane ->
                                    json.createObjectBuilder()
                                        .add("offset", plane.byteOffset())
                                        .add("pitch", plane.bytesPerRow())))));
    image
        .tailOffset()
        .ifPresent(
            offset -> object.add("tail_offset", offset).add("tail_bytes", image.tailBytes()));
    return object;
  }

  private JsonObjectBuilder conflict(Conflict conflict) {
    JsonObjectBuilder object = json.createObjectBuilder().add("rule", conflict.rule());
    conflict.subject().ifPresent(subject -> object.add("subject", subject));
    if (medium == Medium.SOCKET) {
      object.add("message", conflict.message());
    }
    return object
        .add("terms", array(conflict.terms(), this::term))
        .add("remedy", array(conflict.remedy(), this::term))
        .add("causes", array(conflict.causes(), this::conflict));
  }

  private JsonObjectBuilder term(Conflict.Term term) {
    return json.createObjectBuilder()
        .add("participant", term.participant())
        .add("field", term.field())
        .add("value", term.value());
  }

  /** Spells each item of a list. */
  public <T> JsonArrayBuilder array(List<T> items, Function<T, JsonObjectBuilder> convert) {
    JsonArrayBuilder array = json.createArrayBuilder();
    items.forEach(item -> array.add(convert.apply(item)));
    return array;
  }
}
