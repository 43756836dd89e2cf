package sysmem.support.pool;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Places ranges on a line of offsets, by best fit. Not thread-safe.
 *
 * <pre>
 *   0                                               limit
 *   | live | gap | live | live |      gap      | live |  gap, out of reach ...
 * </pre>
 *
 * <p>A request takes the low end of the smallest gap that holds it once aligned, and the lowest of
 * equals. A freed range merges with the gaps on both sides. Nothing ever moves. The limit can drop
 * below live ranges, which stay until freed.
 */
public final class RangeAllocator {
  /** A placed range. */
  public static final class Range {
    private final long offsetBytes;
    private final long sizeBytes;
    private @Nullable RangeAllocator liveIn;

    private Range(long offsetBytes, long sizeBytes, RangeAllocator allocator) {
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
  }

  private record Gap(long sizeBytes, long offsetBytes) {}

  /** Every gap, whatever the limit; the last has no end. */
  private final NavigableMap<Long, Long> gapEndByStart = new TreeMap<>(Map.of(0L, Long.MAX_VALUE));

  /** The parts of those gaps below the limit. */
  private final NavigableSet<Gap> reachable =
      new TreeSet<>(Comparator.comparingLong(Gap::sizeBytes).thenComparingLong(Gap::offsetBytes));

  private long limitBytes;

  /** Starts with everything below the limit free. */
  public RangeAllocator(long limitBytes) {
    setLimit(limitBytes);
  }

  /** Moves the end beyond which nothing new is placed. */
  public void setLimit(long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException("the limit is " + bytes + ", but cannot be negative");
    }
    limitBytes = bytes;
    reachable.clear();
    gapEndByStart.forEach(this::index);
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
    for (Gap gap : reachable.tailSet(new Gap(sizeBytes, 0), true)) {
      long paddingBytes = -gap.offsetBytes() & (alignmentBytes - 1);
      if (paddingBytes <= gap.sizeBytes() - sizeBytes) {
        long start = gap.offsetBytes() + paddingBytes;
        long gapEnd = removeGap(gap.offsetBytes());
        addGap(gap.offsetBytes(), start);
        addGap(start + sizeBytes, gapEnd);
        return Optional.of(new Range(start, sizeBytes, this));
      }
    }
    return Optional.empty();
  }

  /** Frees a live range of this allocator. */
  public void free(Range range) {
    if (!equals(range.liveIn)) {
      throw new IllegalArgumentException("the range at " + range.offsetBytes + " is not live here");
    }
    range.liveIn = null;
    long start = range.offsetBytes;
    long end = start + range.sizeBytes;
    var before = gapEndByStart.lowerEntry(start);
    if (before != null && before.getValue() == start) {
      start = before.getKey();
      removeGap(start);
    }
    addGap(start, gapEndByStart.containsKey(end) ? removeGap(end) : end);
  }

  /** Returns the sizes of the gaps below the limit, largest first. */
  public LongStream gapSizesBytes() {
    return reachable.descendingSet().stream().mapToLong(Gap::sizeBytes);
  }

  /** Takes every free part of a span out of use for ever, and returns how many bytes that was. */
  long withhold(long offsetBytes, long sizeBytes) {
    long takenBytes = 0;
    long spanEnd = offsetBytes + sizeBytes;
    for (var gap : Map.copyOf(gapEndByStart.headMap(spanEnd)).entrySet()) {
      long from = Math.max(gap.getKey(), offsetBytes);
      long to = Math.min(gap.getValue(), spanEnd);
      if (from < to) {
        removeGap(gap.getKey());
        addGap(gap.getKey(), from);
        addGap(to, gap.getValue());
        takenBytes += to - from;
      }
    }
    return takenBytes;
  }

  /** Reports the offset and size of each free stretch from the limit up to {@code endBytes}. */
  void forEachGapBeyondLimit(long endBytes, BiConsumer<Long, Long> action) {
    gapEndByStart.forEach(
        (start, end) -> {
          long from = Math.max(start, limitBytes);
          if (from < Math.min(end, endBytes)) {
            action.accept(from, Math.min(end, endBytes) - from);
          }
        });
  }

  /** Returns the size of the largest gap below the limit. */
  public long largestGapBytes() {
    return reachable.isEmpty() ? 0 : reachable.last().sizeBytes();
  }

  private void addGap(long start, long end) {
    if (start < end) {
      gapEndByStart.put(start, end);
      index(start, end);
    }
  }

  private void index(long start, long end) {
    if (start < limitBytes) {
      reachable.add(new Gap(Math.min(end, limitBytes) - start, start));
    }
  }

  private long removeGap(long start) {
    long end = requireNonNull(gapEndByStart.remove(start));
    reachable.remove(new Gap(Math.min(end, limitBytes) - start, start));
    return end;
  }
}
