package sysmem.devices.driver;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A C structure in native memory, whose fields are known by name. */
public final class Struct {
  private static final Pattern FIELD =
      Pattern.compile("u(?<bits>\\d+) (?<name>\\w+)(?:\\[(?<count>\\d+)])?");

  /** Where a structure's fields lie. */
  public static final class Shape {
    private record Field(long offsetBytes, int widthBytes, int count) {}

    private final Map<String, Field> fields = new HashMap<>();
    private final MemoryLayout layout;

    /** Takes fields such as {@code u32 count; u64 values[4]}, and pads them as C does. */
    public Shape(String declaration) {
      long endBytes = 0;
      long alignmentBytes = 1;
      for (Matcher field = FIELD.matcher(declaration); field.find(); ) {
        int widthBytes = Integer.parseInt(field.group("bits")) / Byte.SIZE;
        int count = Integer.parseInt(Objects.requireNonNullElse(field.group("count"), "1"));
        long offsetBytes = Math.ceilDiv(endBytes, widthBytes) * widthBytes;
        fields.put(field.group("name"), new Field(offsetBytes, widthBytes, count));
        endBytes = offsetBytes + (long) widthBytes * count;
        alignmentBytes = Math.max(alignmentBytes, widthBytes);
      }
      layout =
          MemoryLayout.sequenceLayout(
              Math.ceilDiv(endBytes, alignmentBytes) * alignmentBytes, JAVA_BYTE);
    }

    /** Returns a layout of its size. */
    public MemoryLayout layout() {
      return layout;
    }

    /** Returns a new structure, all zero. */
    public Struct allocate(Arena arena) {
      return new Struct(this, arena.allocate(layout.byteSize(), Long.BYTES));
    }

    /** Returns one of an array of such structures. */
    public Struct at(MemorySegment array, long index) {
      return new Struct(this, array.asSlice(index * layout.byteSize(), layout.byteSize()));
    }
  }

  private final Shape shape;
  private final MemorySegment memory;

  private Struct(Shape shape, MemorySegment memory) {
    this.shape = shape;
    this.memory = memory;
  }

  /** Returns its bytes. */
  public MemorySegment memory() {
    return memory;
  }

  /** Returns a field, unsigned. */
  public long get(String name) {
    return get(name, 0);
  }

  /** Returns an element of an array, unsigned. */
  public long get(String name, int index) {
    MemorySegment field = element(name, index);
    return switch ((int) field.byteSize()) {
      case Byte.BYTES -> Byte.toUnsignedLong(field.get(JAVA_BYTE, 0));
      case Integer.BYTES -> Integer.toUnsignedLong(field.get(JAVA_INT, 0));
      default -> field.get(JAVA_LONG, 0);
    };
  }

  /** Sets a field. */
  public Struct set(String name, long value) {
    return set(name, 0, value);
  }

  /** Sets an element of an array. */
  public Struct set(String name, int index, long value) {
    MemorySegment field = element(name, index);
    switch ((int) field.byteSize()) {
      case Byte.BYTES -> field.set(JAVA_BYTE, 0, (byte) value);
      case Integer.BYTES -> field.set(JAVA_INT, 0, (int) value);
      default -> field.set(JAVA_LONG, 0, value);
    }
    return this;
  }

  /** Points a field at memory, which the caller keeps alive. */
  public Struct point(String name, MemorySegment target) {
    return set(name, target.address());
  }

  /** Returns the text in an array of bytes, which need not end in a zero. */
  public String text(String name) {
    Shape.Field field = field(name);
    return new String(memory.asSlice(field.offsetBytes(), field.count()).toArray(JAVA_BYTE), UTF_8)
        .split("\0", 2)[0];
  }

  private MemorySegment element(String name, int index) {
    Shape.Field field = field(name);
    return memory.asSlice(
        field.offsetBytes() + (long) Objects.checkIndex(index, field.count()) * field.widthBytes(),
        field.widthBytes());
  }

  private Shape.Field field(String name) {
    return requireNonNull(shape.fields.get(name), name);
  }
}
