package sysmem.support.pool;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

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
  private static final int STEP_BITS = 7;
  private static final int CLASS_COUNT = classOf(Long.MAX_VALUE) + 1;
  private static final int MAX_FITS_COMPARED = 8;

  /** A placed range. */
  public static final class Range {
    private final long offsetBytes;
    private final long sizeBytes;
    private @Nullable RangeAllocator liveIn;
    private Range below = this;
    private Range above = this;

    /**
     * The part of its gap that is below the limit. It is in a class's list exactly while this is
     * positive.
     */
    private long gapBytes;

    private @Nullable Range previousInClass;
    private @Nullable Range nextInClass;

    private Range(long offsetBytes, long sizeBytes, @Nullable RangeAllocator allocator) {
      this.offsetBytes = offsetBytes;
      this.sizeBytes = sizeBytes;
      liveIn = allocator;
    }

    /** Returns where the range starts. */
    public long offsetBytes() {
      return offsetBytes;
    }

    /** Returns the range's length. */
    public long sizeBytes() {
      return sizeBytes;
    }

    private long endBytes() {
      return offsetBytes + sizeBytes;
    }
  }

  /** Two empty ranges that stand at the ends of the line. */
  private final Range bottom = new Range(0, 0, null);

  private final Range top = new Range(Long.MAX_VALUE, 0, null);

  private final @Nullable Range[] firstInClass = new Range[CLASS_COUNT];
  private final BitSet classesInUse = new BitSet(CLASS_COUNT);
  private long limitBytes;

  /** Starts with everything below the limit free. */
  public RangeAllocator(long limitBytes) {
    bottom.above = top;
    top.below = bottom;
    setLimit(limitBytes);
  }

  /** Moves the end beyond which nothing new is placed. */
  public void setLimit(long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException("the limit is " + bytes + ", but cannot be negative");
    }
    limitBytes = bytes;
    ranges().forEach(this::measureGap);
  }

  /** Places a range at a multiple of the alignment. Returns empty only if no gap can hold it. */
  public Optional<Range> allocate(long sizeBytes, long alignmentBytes) {
    if (sizeBytes <= 0 || Long.bitCount(alignmentBytes) != 1 || alignmentBytes < 0) {
      throw new IllegalArgumentException(
          "the size "
              + sizeBytes
              + " must be positive, and the alignment "
              + alignmentBytes
              + " a power of two");
    }
    Range owner = bestGap(sizeBytes, alignmentBytes);
    return Optional.ofNullable(
        owner == null
            ? null
            : insertAbove(
                owner, owner.endBytes() + paddingBytes(owner, alignmentBytes), sizeBytes));
  }

  /** Frees a live range of this allocator. */
  public void free(Range range) {
    if (!equals(range.liveIn)) {
      throw new IllegalArgumentException("the range at " + range.offsetBytes + " is not live here");
    }
    Range below = range.below;
    unlist(range);
    below.above = range.above;
    range.above.below = below;
    measureGap(below);
    // A caller may keep the range, which must not keep its former neighbours.
    range.below = range;
    range.above = range;
    range.liveIn = null;
  }

  /** Returns the sizes of the gaps below the limit, largest first. */
  public LongStream gapSizesBytes() {
    return IntStream.iterate(
            classesInUse.length() - 1,
            sizeClass -> sizeClass >= 0,
            sizeClass -> classesInUse.previousSetBit(sizeClass - 1))
        .boxed()
        .flatMap(sizeClass -> gapsIn(sizeClass).stream().sorted(Comparator.reverseOrder()))
        .mapToLong(Long::longValue);
  }

  private List<Long> gapsIn(int sizeClass) {
    var sizes = new ArrayList<Long>();
    for (Range range = firstInClass[sizeClass]; range != null; range = range.nextInClass) {
      sizes.add(range.gapBytes);
    }
    return sizes;
  }

  /** Returns the size of the largest gap below the limit. */
  public long largestGapBytes() {
    return gapSizesBytes().findFirst().orElse(0);
  }

  /** Takes every free part of a span out of use for ever, and returns how many bytes that was. */
  long withhold(long offsetBytes, long sizeBytes) {
    long takenBytes = 0;
    for (Range range : ranges().toList()) {
      long from = Math.max(range.endBytes(), offsetBytes);
      long to = Math.min(range.above.offsetBytes, offsetBytes + sizeBytes);
      if (from < to) {
        takenBytes += insertAbove(range, from, to - from).sizeBytes;
      }
    }
    return takenBytes;
  }

  /** Reports the offset and size of each free stretch from the limit up to {@code endBytes}. */
  void forEachGapBeyondLimit(long endBytes, BiConsumer<Long, Long> action) {
    ranges()
        .forEach(
            range -> {
              long from = Math.max(range.endBytes(), limitBytes);
              long to = Math.min(range.above.offsetBytes, endBytes);
              if (from < to) {
                action.accept(from, to - from);
              }
            });
  }

  private Stream<Range> ranges() {
    return Stream.iterate(bottom, range -> !range.equals(top), range -> range.above);
  }

  /** Returns the range that owns the gap to use. */
  private @Nullable Range bestGap(long sizeBytes, long alignmentBytes) {
    Range best = null;
    for (int sizeClass = classesInUse.nextSetBit(classOf(sizeBytes));
        best == null && sizeClass >= 0;
        sizeClass = classesInUse.nextSetBit(sizeClass + 1)) {
      int fitCount = 0;
      for (Range owner = firstInClass[sizeClass]; owner != null; owner = owner.nextInClass) {
        if (paddingBytes(owner, alignmentBytes) <= owner.gapBytes - sizeBytes) {
          best = best == null || owner.gapBytes < best.gapBytes ? owner : best;
          boolean unbeatable = best.gapBytes == sizeBytes || classOf(best.gapBytes - 1) < sizeClass;
          if (unbeatable || ++fitCount == MAX_FITS_COMPARED) {
            return best;
          }
        }
      }
    }
    return best;
  }

  private Range insertAbove(Range owner, long offsetBytes, long sizeBytes) {
    var range = new Range(offsetBytes, sizeBytes, this);
    range.below = owner;
    range.above = owner.above;
    owner.above.below = range;
    owner.above = range;
    measureGap(owner);
    measureGap(range);
    return range;
  }

  /** Brings a range's gap, and its place in the lists, up to date. */
  private void measureGap(Range range) {
    unlist(range);
    range.gapBytes = Math.max(0, Math.min(range.above.offsetBytes, limitBytes) - range.endBytes());
    if (range.gapBytes > 0) {
      int sizeClass = classOf(range.gapBytes);
      Range next = firstInClass[sizeClass];
      range.nextInClass = next;
      if (next == null) {
        classesInUse.set(sizeClass);
      } else {
        next.previousInClass = range;
      }
      firstInClass[sizeClass] = range;
    }
  }

  private void unlist(Range range) {
    if (range.gapBytes == 0) {
      return;
    }
    Range previous = range.previousInClass;
    Range next = range.nextInClass;
    if (next != null) {
      next.previousInClass = previous;
    }
    if (previous != null) {
      previous.nextInClass = next;
    } else {
      int sizeClass = classOf(range.gapBytes);
      firstInClass[sizeClass] = next;
      if (next == null) {
        classesInUse.clear(sizeClass);
      }
    }
    range.previousInClass = null;
    range.nextInClass = null;
    range.gapBytes = 0;
  }

  private static long paddingBytes(Range owner, long alignmentBytes) {
    return -owner.endBytes() & (alignmentBytes - 1);
  }

  private static int classOf(long sizeBytes) {
    int droppedBits = Math.max(0, Long.SIZE - 1 - Long.numberOfLeadingZeros(sizeBytes) - STEP_BITS);
    return (droppedBits << STEP_BITS) + (int) (sizeBytes >>> droppedBits);
  }
}
