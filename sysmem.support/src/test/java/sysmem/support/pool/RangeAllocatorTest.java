package sysmem.support.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RangeAllocatorTest {
  @Test
  void aRequestTakesTheLowEndOfTheSmallestGapThatHoldsIt() {
    var allocator = new RangeAllocator(100);
    List<Long> ranges =
        LongStream.of(30, 5, 10, 5).mapToObj(size -> allocator.allocate(size, 1)).toList();
    allocator.free(ranges.get(0));
    allocator.free(ranges.get(2));

    assertEquals(35, allocator.offsetBytes(allocator.allocate(8, 1)));
    assertEquals(0, allocator.offsetBytes(allocator.allocate(8, 1)));
  }

  @Test
  void aRangeCanBeFreedOnlyOnceAndOnlyWhereItLives() {
    var allocator = new RangeAllocator(100);
    long range = allocator.allocate(10, 1);

    assertThrows(IllegalArgumentException.class, () -> new RangeAllocator(100).free(range));
    allocator.free(range);
    allocator.allocate(10, 1);
    assertThrows(IllegalArgumentException.class, () -> allocator.free(range));
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void itAgreesWithAnExhaustiveSearchWhileTheLimitMoves(long seed) {
    var random = new Random(seed);
    int limit = 500;
    var allocator = new RangeAllocator(limit);
    var used = new BitSet();
    record Live(long ticket, int offset, int size) {}
    var live = new ArrayList<Live>();
    for (int step = 0; step < 20_000; step++) {
      if (random.nextInt(100) == 0) {
        limit = random.nextInt(600);
        allocator.setLimit(limit);
      } else if (random.nextInt(5) < 2 && !live.isEmpty()) {
        Live range = live.remove(random.nextInt(live.size()));
        allocator.free(range.ticket());
        used.clear(range.offset(), range.offset() + range.size());
      } else {
        int size = 1 + random.nextInt(40);
        int alignment = 1 << random.nextInt(5);
        long placed = allocator.allocate(size, alignment);
        Set<Long> best = bestFits(used, limit, size, alignment);
        assertEquals(best.isEmpty(), placed == RangeAllocator.NO_ROOM, "step " + step);
        if (!best.isEmpty()) {
          int offset = (int) allocator.offsetBytes(placed);
          assertThat(best).contains((long) offset);
          live.add(new Live(placed, offset, size));
          used.set(offset, offset + size);
        }
      }
    }
    live.forEach(range -> allocator.free(range.ticket()));
    assertEquals(limit, allocator.largestGapBytes());
  }

  @Test
  void itRefusesOnlyWhenNoGapSufficesEvenAmongGapsOfNearlyOneSize() {
    long size = 1 << 20;
    var allocator = new RangeAllocator(1L << 40);
    var gaps = new ArrayList<Long>();
    for (int extra = 100; extra >= 0; extra--) {
      gaps.add(allocator.allocate(size + extra, 1));
      allocator.allocate(1, 1);
    }
    allocator.setLimit(allocator.offsetBytes(gaps.getLast()) + size);
    gaps.forEach(allocator::free);

    assertThat(allocator.gapSizesBytes().limit(2)).containsExactly(size + 100, size + 99);
    assertEquals(RangeAllocator.NO_ROOM, allocator.allocate(size + 101, 1));
    assertEquals(0, allocator.offsetBytes(allocator.allocate(size + 100, 1)));
  }

  /** Returns the aligned low end of each of the smallest gaps that suffice. */
  private static Set<Long> bestFits(BitSet used, int limit, int size, int alignment) {
    var best = new HashSet<Long>();
    int bestLength = Integer.MAX_VALUE;
    for (int start = used.nextClearBit(0); start < limit; ) {
      int end = used.nextSetBit(start) < 0 ? limit : Math.min(limit, used.nextSetBit(start));
      long aligned = Math.ceilDiv(start, alignment) * alignment;
      if (aligned + size <= end && end - start <= bestLength) {
        if (end - start < bestLength) {
          best.clear();
        }
        best.add(aligned);
        bestLength = end - start;
      }
      start = used.nextClearBit(end);
    }
    return best;
  }
}
