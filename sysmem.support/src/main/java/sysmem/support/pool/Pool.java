package sysmem.support.pool;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import sysmem.api.SysmemException;
import sysmem.api.heap.Heap;
import sysmem.support.custody.Kept;

/**
 * A budget with placement: it decides where buffers go in an extent, and knows nothing of the
 * memory itself. Thread-safe. Keep it in a {@link Kept} under the heap's name, so that a successor
 * carries on with the same live ranges.
 */
public final class Pool {
  private static final int GAPS_IN_SUM = 10;

  /** A placed range. */
  public static final class Range {
    private final long ticket;
    private final long offsetBytes;
    private final long sizeBytes;

    private Range(long ticket, long offsetBytes, long sizeBytes) {
      this.ticket = ticket;
      this.offsetBytes = offsetBytes;
      this.sizeBytes = sizeBytes;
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

  private final RangeAllocator ranges = new RangeAllocator(0);
  private final Budget budget = new Budget();
  private long fragmentationFailureCount;
  private long largestGapAtHighWaterBytes;

  /** Starts with no capacity. */
  public Pool() {}

  /** Changes the capacity. Live ranges stay where they are, even beyond the new end. */
  public synchronized void resize(long capacityBytes) {
    ranges.setLimit(capacityBytes);
    budget.resize(capacityBytes);
    if (budget.highWaterBytes() == 0) {
      largestGapAtHighWaterBytes = capacityBytes;
    }
  }

  /** Returns the capacity. */
  public long capacityBytes() {
    return budget.capacityBytes();
  }

  /**
   * Returns the bytes that are in no range.
   *
   * @since 1.1
   */
  public long freeBytes() {
    return budget.freeBytes();
  }

  /**
   * Places so many ranges of one size: all of them, or none.
   *
   * @throws SysmemException {@code NO_MEMORY}, which tells exhaustion from fragmentation
   */
  public synchronized List<Range> reserve(int count, long sizeBytes, long alignmentBytes) {
    long totalBytes = Math.multiplyExact(count, sizeBytes);
    if (totalBytes > budget.freeBytes()) {
      throw refusal("the pool is exhausted", totalBytes);
    }
    var placed = new ArrayList<Range>(count);
    while (placed.size() < count) {
      long ticket = ranges.allocate(sizeBytes, alignmentBytes);
      if (ticket == RangeAllocator.NO_ROOM) {
        placed.forEach(range -> ranges.free(range.ticket));
        fragmentationFailureCount++;
        throw refusal(
            "the pool is fragmented, with gaps for " + placed.size() + " of " + count, totalBytes);
      }
      placed.add(new Range(ticket, ranges.offsetBytes(ticket), sizeBytes));
    }
    long highWaterBytes = budget.highWaterBytes();
    budget.charge(totalBytes);
    if (budget.highWaterBytes() > highWaterBytes) {
      largestGapAtHighWaterBytes = ranges.largestGapBytes();
    }
    return placed;
  }

  /** Frees a range, which may be handed out again at once. */
  public synchronized void release(Range range) {
    ranges.free(range.ticket);
    budget.refund(range.sizeBytes());
  }

  /**
   * Takes every free part of a span out of use for ever, and counts it as used. Live ranges in it
   * are not affected.
   */
  public synchronized void withhold(long offsetBytes, long sizeBytes) {
    budget.overdraw(ranges.withhold(offsetBytes, sizeBytes));
  }

  /**
   * Reports the offset and size of each free stretch between the capacity and a former one, whose
   * memory can go.
   */
  public synchronized void forEachGapBeyondCapacity(
      long formerCapacityBytes, BiConsumer<Long, Long> action) {
    ranges.forEachGapBeyondLimit(formerCapacityBytes, action);
  }

  /** Returns the figures for {@link Heap#statistics}, in a map that the caller may add to. */
  public synchronized Map<String, Long> statistics() {
    Map<String, Long> figures = budget.statistics();
    figures.put("allocations_failed_fragmentation", fragmentationFailureCount);
    figures.put("max_free_at_high_water", largestGapAtHighWaterBytes);
    figures.put("large_contiguous_region_sum", ranges.gapSizesBytes().limit(GAPS_IN_SUM).sum());
    return figures;
  }

  private SysmemException refusal(String verdict, long requestedBytes) {
    return budget.refusal(
        verdict,
        requestedBytes,
        ", largest_free=" + Math.min(ranges.largestGapBytes(), budget.freeBytes()));
  }
}
