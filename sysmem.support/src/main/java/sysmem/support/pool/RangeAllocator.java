package sysmem.support.pool;

import static sysmem.support.pool.RangeTable.ABOVE;
import static sysmem.support.pool.RangeTable.BELOW;
import static sysmem.support.pool.RangeTable.END;
import static sysmem.support.pool.RangeTable.GAP;
import static sysmem.support.pool.RangeTable.NEXT;
import static sysmem.support.pool.RangeTable.NONE;
import static sysmem.support.pool.RangeTable.PREVIOUS;
import static sysmem.support.pool.RangeTable.START;

import java.util.BitSet;
import java.util.Comparator;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Places ranges on a line of offsets, by best fit and in constant time. Not thread-safe.
 *
 * <pre>
 *   0                                             limit
 *   | live | gap | live | live |    gap    | live |  gap, out of reach ...
 *   └─────┬──────┘      └────────┬─────────┘
 *   each range owns the gap above it, which may be empty
 * </pre>
 *
 * <p>The live ranges form a list in order of offset, so freeing one only hands its bytes and its
 * gap to the range below. Ranges with a gap are also listed by that gap's <em>size class</em>: its
 * size rounded down to eight significant bits. A request goes to the first class with a gap that
 * holds it once aligned, and takes the low end of the smallest of the first few such gaps. For
 * whole pages that is exactly best fit up to 256 pages, and otherwise within 1/128 of it.
 *
 * <p>Nothing ever moves. The limit can drop below live ranges, which stay until freed.
 */
public final class RangeAllocator {
  /** What {@link #allocate} returns when no gap can hold the range. */
  public static final long NO_ROOM = 0;

  private static final int STEP_BITS = 7;
  private static final int CLASS_COUNT = classOf(Long.MAX_VALUE) + 1;
  private static final int MAX_FITS_COMPARED = 8;

  private final RangeTable table = new RangeTable();

  /** Two empty ranges that stand at the ends of the line. */
  private final int bottom = table.add(0, 0);

  private final int top = table.add(Long.MAX_VALUE, Long.MAX_VALUE);

  private final int[] firstInClass = new int[CLASS_COUNT];
  private final BitSet classesInUse = new BitSet(CLASS_COUNT);
  private long limitBytes;

  /** Starts with everything below the limit free. */
  public RangeAllocator(long limitBytes) {
    join(bottom, top);
    setLimit(limitBytes);
  }

  /** Moves the end beyond which nothing new is placed. */
  public void setLimit(long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException("the limit is " + bytes + ", but cannot be negative");
    }
    limitBytes = bytes;
    rows().forEach(this::measureGap);
  }

  /**
   * Places a range at a multiple of the alignment, and returns its ticket; or {@link #NO_ROOM}. It
   * makes no garbage.
   */
  public long allocate(long sizeBytes, long alignmentBytes) {
    if (sizeBytes <= 0 || Long.bitCount(alignmentBytes) != 1 || alignmentBytes < 0) {
      throw new IllegalArgumentException(
          "the size "
              + sizeBytes
              + " must be positive, and the alignment "
              + alignmentBytes
              + " a power of two");
    }
    int owner = bestGap(sizeBytes, alignmentBytes);
    if (owner == NONE) {
      return NO_ROOM;
    }
    long offsetBytes = table.get(owner, END) + paddingBytes(owner, alignmentBytes);
    return table.issueTicket(insertAbove(owner, offsetBytes, offsetBytes + sizeBytes));
  }

  /** Returns where a live range starts. */
  public long offsetBytes(long ticket) {
    return table.get(table.rowOf(ticket), START);
  }

  /** Frees a live range of this allocator. */
  public void free(long ticket) {
    int row = table.rowOf(ticket);
    int below = table.link(row, BELOW);
    unlist(row);
    join(below, table.link(row, ABOVE));
    table.remove(row);
    measureGap(below);
  }

  /** Returns the sizes of the gaps below the limit, largest first. */
  public LongStream gapSizesBytes() {
    return IntStream.iterate(
            classesInUse.length() - 1,
            sizeClass -> sizeClass >= 0,
            sizeClass -> classesInUse.previousSetBit(sizeClass - 1))
        .boxed()
        .flatMap(
            sizeClass ->
                IntStream.iterate(
                        firstInClass[sizeClass], row -> row != NONE, row -> table.link(row, NEXT))
                    .mapToObj(row -> table.get(row, GAP))
                    .sorted(Comparator.reverseOrder()))
        .mapToLong(Long::longValue);
  }

  /** Returns the size of the largest gap below the limit. */
  public long largestGapBytes() {
    return gapSizesBytes().findFirst().orElse(0);
  }

  /** Takes every free part of a span out of use for ever, and returns how many bytes that was. */
  long withhold(long offsetBytes, long sizeBytes) {
    long takenBytes = 0;
    for (int row : rows().toArray()) {
      long from = Math.max(table.get(row, END), offsetBytes);
      long to = Math.min(gapEnd(row), offsetBytes + sizeBytes);
      if (from < to) {
        insertAbove(row, from, to);
        takenBytes += to - from;
      }
    }
    return takenBytes;
  }

  /** Reports the offset and size of each free stretch from the limit up to {@code endBytes}. */
  void forEachGapBeyondLimit(long endBytes, BiConsumer<Long, Long> action) {
    for (int row : rows().toArray()) {
      long from = Math.max(table.get(row, END), limitBytes);
      long to = Math.min(gapEnd(row), endBytes);
      if (from < to) {
        action.accept(from, to - from);
      }
    }
  }

  private IntStream rows() {
    return IntStream.iterate(bottom, row -> row != top, row -> table.link(row, ABOVE));
  }

  /** Returns the row that owns the gap to use. */
  private int bestGap(long sizeBytes, long alignmentBytes) {
    int best = NONE;
    long bestBytes = 0;
    for (int sizeClass = classesInUse.nextSetBit(classOf(sizeBytes));
        best == NONE && sizeClass >= 0;
        sizeClass = classesInUse.nextSetBit(sizeClass + 1)) {
      int fitCount = 0;
      for (int owner = firstInClass[sizeClass]; owner != NONE; owner = table.link(owner, NEXT)) {
        long gapBytes = table.get(owner, GAP);
        if (paddingBytes(owner, alignmentBytes) <= gapBytes - sizeBytes) {
          if (best == NONE || gapBytes < bestBytes) {
            best = owner;
            bestBytes = gapBytes;
          }
          boolean unbeatable = bestBytes == sizeBytes || classOf(bestBytes - 1) < sizeClass;
          if (unbeatable || ++fitCount == MAX_FITS_COMPARED) {
            return best;
          }
        }
      }
    }
    return best;
  }

  private int insertAbove(int owner, long startBytes, long endBytes) {
    int row = table.add(startBytes, endBytes);
    join(row, table.link(owner, ABOVE));
    join(owner, row);
    measureGap(owner);
    measureGap(row);
    return row;
  }

  private void join(int below, int above) {
    table.set(below, ABOVE, above);
    table.set(above, BELOW, below);
  }

  /** Brings a range's gap, and its place in the lists, up to date. */
  private void measureGap(int row) {
    unlist(row);
    long gapBytes = Math.min(gapEnd(row), limitBytes) - table.get(row, END);
    if (gapBytes > 0) {
      int sizeClass = classOf(gapBytes);
      int next = firstInClass[sizeClass];
      table.set(row, GAP, gapBytes);
      table.set(row, PREVIOUS, NONE);
      table.set(row, NEXT, next);
      if (next == NONE) {
        classesInUse.set(sizeClass);
      } else {
        table.set(next, PREVIOUS, row);
      }
      firstInClass[sizeClass] = row;
    }
  }

  private void unlist(int row) {
    if (table.get(row, GAP) == 0) {
      return;
    }
    int previous = table.link(row, PREVIOUS);
    int next = table.link(row, NEXT);
    if (next != NONE) {
      table.set(next, PREVIOUS, previous);
    }
    if (previous != NONE) {
      table.set(previous, NEXT, next);
    } else {
      int sizeClass = classOf(table.get(row, GAP));
      firstInClass[sizeClass] = next;
      if (next == NONE) {
        classesInUse.clear(sizeClass);
      }
    }
    table.set(row, GAP, 0);
  }

  private long gapEnd(int row) {
    return table.get(table.link(row, ABOVE), START);
  }

  private long paddingBytes(int owner, long alignmentBytes) {
    return -table.get(owner, END) & (alignmentBytes - 1);
  }

  private static int classOf(long sizeBytes) {
    int droppedBits = Math.max(0, Long.SIZE - 1 - Long.numberOfLeadingZeros(sizeBytes) - STEP_BITS);
    return (droppedBits << STEP_BITS) + (int) (sizeBytes >>> droppedBits);
  }
}
