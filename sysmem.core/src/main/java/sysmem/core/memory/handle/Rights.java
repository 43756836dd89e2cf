package sysmem.core.memory.handle;

import java.util.AbstractSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.Right;

/** An immutable set of rights. There is one object for each, so narrowing allocates nothing. */
@SuppressWarnings("EnumOrdinal") // Only ever an index in memory.
public final class Rights extends AbstractSet<Right> {
  private static final List<Rights> BY_BITS =
      IntStream.range(0, 1 << Right.values().length).mapToObj(Rights::new).toList();

  /** Every right. */
  public static final Rights ALL = BY_BITS.getLast();

  /** Every right but that to write. */
  public static final Rights READ_ONLY = of(Right.READ_ONLY);

  private final int bits;

  private Rights(int bits) {
    this.bits = bits;
  }

  /** Copies a set. */
  public static Rights of(Set<Right> rights) {
    if (rights instanceof Rights same) {
      return same;
    }
    int bits = 0;
    for (Right right : rights) {
      bits |= 1 << right.ordinal();
    }
    return BY_BITS.get(bits);
  }

  /** Returns the rights that are in both sets. */
  public Rights narrow(Rights mask) {
    return BY_BITS.get(bits & mask.bits);
  }

  @Override
  public boolean contains(@Nullable Object item) {
    return item instanceof Right right && (bits & (1 << right.ordinal())) != 0;
  }

  @Override
  public Iterator<Right> iterator() {
    return Stream.of(Right.values()).filter(this::contains).iterator();
  }

  @Override
  public int size() {
    return Integer.bitCount(bits);
  }
}
