package sysmem.tools.scenario.report;

import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonBuilderFactory;
import jakarta.json.JsonObjectBuilder;
import jakarta.json.spi.JsonProvider;
import java.math.BigInteger;
import java.util.List;
import java.util.Locale;
import java.util.Map;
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
import sysmem.support.text.Printable;
import sysmem.tools.scenario.plan.Plan;
import sysmem.tools.scenario.play.Result;

/** Writes a result as one line of JSON. The field names are a public contract. */
public final class JsonReport {
  private final JsonBuilderFactory json = JsonProvider.provider().createBuilderFactory(Map.of());

  /** Returns the line, without its line break. */
  public String format(String file, Result result) {
    return line(entry(file, result));
  }

  /** Returns a plan's line. */
  public String format(Plan plan) {
    return line(
        json.createObjectBuilder()
            .add("fits", plan.fits())
            .add("heaps", array(plan.heaps(), this::need))
            .add(
                "scenarios",
                array(plan.scenarios(), played -> entry(played.file(), played.result()))));
  }

  private JsonObjectBuilder need(Plan.Need heap) {
    JsonObjectBuilder object = json.createObjectBuilder().add("name", heap.name());
    heap.capacityBytes()
        .ifPresentOrElse(
            bytes -> object.add("capacity_bytes", bytes), () -> object.addNull("capacity_bytes"));
    object.add("needed_bytes", heap.neededBytes());
    heap.headroomBytes()
        .ifPresentOrElse(
            bytes -> object.add("headroom_bytes", bytes), () -> object.addNull("headroom_bytes"));
    heap.problem().ifPresent(problem -> object.add("problem", problem));
    return object
        .add("emulated", heap.emulated())
        .add("scenario_bytes", json.createArrayBuilder(heap.scenarioBytes()));
  }

  private static String line(JsonObjectBuilder object) {
    // The library leaves C1 controls and line separators as they are.
    return Printable.escape(object.build().toString());
  }

  private JsonObjectBuilder entry(String file, Result result) {
    JsonObjectBuilder line = json.createObjectBuilder().add("file", file);
    switch (result) {
      case Result.BadFile(String reason) ->
          line.add("status", "BAD_FILE").add("reason", file + ": " + reason);
      case Result.Refused(SysmemException reason, List<String> names) -> {
        JsonObjectBuilder participants = json.createObjectBuilder();
        names.forEach(name -> participants.add(name, share(new Result.Denied(reason))));
        line.add("status", reason.status().name()).add("reason", reason.getMessage());
        reason.conflict().ifPresent(conflict -> line.add("conflict", conflict(conflict)));
        line.add("participants", participants);
      }
      case Result.Allocated(Buffers buffers, Map<String, Result.Share> shares) -> {
        JsonObjectBuilder participants = json.createObjectBuilder();
        shares.forEach((name, share) -> participants.add(name, share(share)));
        addAllocation(line.add("status", "OK"), buffers);
        line.add("participants", participants);
      }
    }
    return line;
  }

  private void addAllocation(JsonObjectBuilder line, Buffers buffers) {
    BufferSettings settings = buffers.settings();
    line.add("buffer_count", buffers.count())
        .add("buffer_settings", settings(settings))
        .add("allocator", buffers.heapName())
        .add("emulated", buffers.isEmulated())
        .add("zeroed", buffers.isZeroed());
    settings
        .imageConstraints()
        .ifPresent(constraints -> line.add("image_format_constraints", constraints(constraints)));
    settings.largestImage().ifPresent(image -> line.add("image", image(image)));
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
    JsonObjectBuilder object =
        json.createObjectBuilder()
            .add(
                "pixel_format",
                pixelFormat == PixelFormat.INVALID
                    ? constraints.drmFormats().orElseThrow().getFirst().withModifier(0).toString()
                    : pixelFormat.name())
            .add(
                "format_modifier",
                new BigInteger(Long.toUnsignedString(constraints.format().modifier().value())))
            .add(
                "color_spaces",
                json.createArrayBuilder(
                    constraints.colorSpaces().stream().map(Enum::name).toList()));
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

  private JsonObjectBuilder image(ImageLayout image) {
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

  private JsonObjectBuilder share(Result.Share share) {
    return switch (share) {
      case Result.Granted granted ->
          json.createObjectBuilder()
              .add("status", "OK")
              .add("buffers", granted.handleCount())
              .add("writable", granted.writable());
      case Result.Denied denied ->
          json.createObjectBuilder()
              .add("status", denied.status())
              .add("reason", denied.reason().getMessage())
              .add("buffers", 0)
              .add("writable", false);
    };
  }

  private JsonObjectBuilder conflict(Conflict conflict) {
    JsonObjectBuilder object = json.createObjectBuilder().add("rule", conflict.rule());
    conflict.subject().ifPresent(subject -> object.add("subject", subject));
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

  private <T> JsonArrayBuilder array(List<T> items, Function<T, JsonObjectBuilder> convert) {
    JsonArrayBuilder array = json.createArrayBuilder();
    items.forEach(item -> array.add(convert.apply(item)));
    return array;
  }
}
