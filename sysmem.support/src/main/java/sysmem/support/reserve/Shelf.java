package sysmem.support.reserve;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import sysmem.api.heap.Block;

/** The spare blocks of a {@link Reserve}, oldest first. Its owner locks it. */
final class Shelf {
  /** A block that is all zeroes, and that nothing else can reach. */
  record Spare(Reserve.Source source, Block block, boolean hasPages, long sweep) {}

  private final Deque<Spare> spares = new ArrayDeque<>();
  private long totalBytes;

  long totalBytes() {
    return totalBytes;
  }

  int count() {
    return spares.size();
  }

  void add(Spare spare) {
    spares.addLast(spare);
    totalBytes += spare.block().sizeBytes();
  }

  /** The latest first, as it may still be in the CPU's caches. */
  @Nullable Spare take(Reserve.Source source, long sizeBytes) {
    for (Iterator<Spare> latestFirst = spares.descendingIterator(); latestFirst.hasNext(); ) {
      Spare spare = latestFirst.next();
      if (spare.block().sizeBytes() == sizeBytes && spare.source().equals(source)) {
        latestFirst.remove();
        totalBytes -= sizeBytes;
        return spare;
      }
    }
    return null;
  }

  /** Returns how many of each size a plan lacks; a negative number where there are too many. */
  Map<Long, Integer> shortfall(Reserve.Plan plan) {
    var missing = new LinkedHashMap<Long, Integer>();
    plan.stock().forEach(stock -> missing.merge(stock.sizeBytes(), stock.count(), Integer::sum));
    spares.forEach(spare -> missing.merge(stockedSize(spare, plan), -1, Integer::sum));
    return missing;
  }

  /**
   * Removes each spare that passes a test, oldest first. The test is told whether the plan can do
   * without it.
   */
  List<Block> removeIf(Reserve.Plan plan, BiPredicate<Spare, Boolean> test) {
    var removed = new ArrayList<Block>();
    Map<Long, Integer> missing = shortfall(plan);
    for (Iterator<Spare> oldestFirst = spares.iterator(); oldestFirst.hasNext(); ) {
      Spare spare = oldestFirst.next();
      if (test.test(spare, missing.getOrDefault(stockedSize(spare, plan), 0) < 0)) {
        oldestFirst.remove();
        totalBytes -= spare.block().sizeBytes();
        missing.merge(stockedSize(spare, plan), 1, Integer::sum);
        removed.add(spare.block());
      }
    }
    return removed;
  }

  /** What an earlier plan's source made is of no size that this one stocks. */
  private static long stockedSize(Spare spare, Reserve.Plan plan) {
    return spare.source().equals(plan.source()) ? spare.block().sizeBytes() : 0;
  }
}
