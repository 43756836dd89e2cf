package sysmem.devices.kms;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;
import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;
import sysmem.support.linux.Descriptor;

/** Asks a driver about its planes. */
record PlaneReader(Descriptor device, long bytesPerRowDivisor, Arena arena) {
  List<KmsPlane> planes() {
    Struct limits = Drm.GET_RESOURCES.send(device, Drm.GET_RESOURCES.argument(arena));
    var least =
        new Size(Math.max(1, limits.get("min_width")), Math.max(1, limits.get("min_height")));
    var most = new Size(limits.get("max_width"), limits.get("max_height"));
    return IntStream.of(list(Drm.GET_PLANES, Drm.GET_PLANES.argument(arena), "count", "ids"))
        .mapToObj(id -> plane(id, least, most))
        .toList();
  }

  boolean importsDmaBufs() {
    return (capability(Drm.CAP_PRIME) & Drm.PRIME_CAN_IMPORT) != 0;
  }

  boolean isNonDesktop() {
    int[] connectors =
        list(Drm.GET_RESOURCES, Drm.GET_RESOURCES.argument(arena), "connector_count", "connectors");
    return connectors.length > 0
        && IntStream.of(connectors)
            .mapToObj(id -> Property.allOf(device, id).get("non-desktop"))
            .allMatch(flag -> flag != null && flag.value() == 1);
  }

  private KmsPlane plane(int id, Size least, Size most) {
    Map<String, Property> properties = Property.allOf(device, id);
    KmsPlane.Type type = KmsPlane.Type.of((int) requireNonNull(properties.get("type")).value());
    Property formats = properties.get("IN_FORMATS");
    return new KmsPlane(
        id,
        type,
        formats == null ? linearFormats(id) : formatsIn(blob(formats.value())),
        least,
        type == KmsPlane.Type.CURSOR
            ? new Size(capability(Drm.CAP_CURSOR_WIDTH), capability(Drm.CAP_CURSOR_HEIGHT))
            : most,
        choices(properties.get("COLOR_ENCODING")),
        choices(properties.get("COLOR_RANGE")),
        bytesPerRowDivisor);
  }

  private static List<String> choices(@Nullable Property property) {
    return property == null ? List.of() : List.copyOf(property.choices().keySet());
  }

  private long capability(int which) {
    return Drm.GET_CAP
        .send(device, Drm.GET_CAP.argument(arena).set("capability", which))
        .get("value");
  }

  private List<DrmFormat> linearFormats(int id) {
    return IntStream.of(
            list(
                Drm.GET_PLANE,
                Drm.GET_PLANE.argument(arena).set("id", id),
                "format_count",
                "formats"))
        .mapToObj(fourcc -> new DrmFormat(fourcc, 0))
        .toList();
  }

  /** Each modifier has a bit for each of 64 formats, from a first one on. */
  static List<DrmFormat> formatsIn(MemorySegment blob) {
    Struct header = Drm.FORMAT_BLOB.at(blob, 0);
    MemorySegment fourccs = blob.asSlice(header.get("formats_offset"));
    var formats = new ArrayList<DrmFormat>();
    for (int i = 0; i < header.get("modifier_count"); i++) {
      Struct entry = Drm.FORMAT_MODIFIER.at(blob.asSlice(header.get("modifiers_offset")), i);
      BitSet.valueOf(new long[] {entry.get("format_bits")}).stream()
          .forEach(
              bit ->
                  formats.add(
                      new DrmFormat(
                          fourccs.getAtIndex(JAVA_INT, entry.get("first_format") + bit),
                          entry.get("modifier"))));
    }
    return formats;
  }

  private MemorySegment blob(long id) {
    Struct about = Drm.GET_BLOB.send(device, Drm.GET_BLOB.argument(arena).set("id", id));
    MemorySegment bytes = arena.allocate(about.get("length"), Long.BYTES);
    Drm.GET_BLOB.send(device, about.point("data", bytes));
    return bytes;
  }

  /** The first call gives the count, and the second the numbers. */
  private int[] list(Request request, Struct argument, String countField, String pointerField) {
    MemorySegment numbers =
        arena.allocate(JAVA_INT, request.send(device, argument).get(countField));
    // Any other list of the request stays unasked for.
    request.send(
        device,
        request.equals(Drm.GET_RESOURCES)
            ? request
                .argument(arena)
                .set(countField, numbers.byteSize() / Integer.BYTES)
                .point(pointerField, numbers)
            : argument.point(pointerField, numbers));
    return numbers.toArray(JAVA_INT);
  }
}
