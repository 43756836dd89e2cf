package sysmem.devices.kms;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import sysmem.devices.driver.Struct;
import sysmem.support.linux.Descriptor;

/**
 * A property of a KMS object, with its value when it was read, and the names of its values if it is
 * an enum.
 */
record Property(int id, long value, Map<String, Long> choices) {
  /** Reads all of an object's properties. */
  static Map<String, Property> allOf(Descriptor device, int objectId) {
    try (Arena arena = Arena.ofConfined()) {
      Struct list =
          Drm.GET_PROPERTIES.send(
              device, Drm.GET_PROPERTIES.argument(arena).set("object", objectId));
      long count = list.get("count");
      MemorySegment ids = arena.allocate(JAVA_INT, count);
      MemorySegment values = arena.allocate(JAVA_LONG, count);
      Drm.GET_PROPERTIES.send(device, list.point("ids", ids).point("values", values));
      var byName = new HashMap<String, Property>();
      for (int i = 0; i < Math.min(count, list.get("count")); i++) {
        int id = ids.getAtIndex(JAVA_INT, i);
        Struct about =
            Drm.GET_PROPERTY.send(device, Drm.GET_PROPERTY.argument(arena).set("id", id));
        byName.put(
            about.text("name"),
            new Property(id, values.getAtIndex(JAVA_LONG, i), choices(device, about, arena)));
      }
      return byName;
    }
  }

  private static Map<String, Long> choices(Descriptor device, Struct about, Arena arena) {
    long count = (about.get("flags") & Drm.PROPERTY_IS_ENUM) == 0 ? 0 : about.get("enum_count");
    var choices = new LinkedHashMap<String, Long>();
    if (count > 0) {
      MemorySegment entries =
          arena.allocate(count * Drm.PROPERTY_ENUM.layout().byteSize(), Long.BYTES);
      Drm.GET_PROPERTY.send(device, about.set("value_count", 0).point("enums", entries));
      for (int i = 0; i < count; i++) {
        Struct entry = Drm.PROPERTY_ENUM.at(entries, i);
        choices.put(entry.text("name"), entry.get("value"));
      }
    }
    return choices;
  }
}
