package sysmem.core.memory.heaps;

import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.atomic.AtomicLong;
import sysmem.core.runtime.client.Accounts;
import sysmem.support.pool.Budget;

/**
 * What we keep under a heap's name, across its swaps and, but for the index, across our own.
 *
 * @param overlapIndex where its live blocks are
 * @param budget what a pageable heap may have
 * @param usedBytes in its live blocks
 * @param everyUse that counter, and those from before a refresh of the support library
 * @param highWaterBytes the most that has been used
 * @param failureCount the requests that it could not supply
 * @param reclaimCounts what has been done to find memory in it
 */
record HeapAccount(
    OverlapIndex overlapIndex,
    Budget budget,
    AtomicLong usedBytes,
    Set<AtomicLong> everyUse,
    AtomicLong highWaterBytes,
    AtomicLong failureCount,
    ReclaimCounts reclaimCounts) {
  static HeapAccount of(HeapKey heap, Accounts accounts) {
    String of = " of " + heap.name() + " " + heap.type().value();
    AtomicLong usedBytes = accounts.lasting("use" + of, AtomicLong::new);
    Set<AtomicLong> everyUse = accounts.lastingAcrossRefresh("uses" + of, CopyOnWriteArraySet::new);
    everyUse.removeIf(use -> use.get() == 0);
    everyUse.add(usedBytes);
    return new HeapAccount(
        new OverlapIndex(),
        accounts.lasting("budget" + of, Budget::new),
        usedBytes,
        everyUse,
        accounts.lasting("high water" + of, AtomicLong::new),
        accounts.lasting("failures" + of, AtomicLong::new),
        ReclaimCounts.of(of, accounts));
  }

  HeapAccount uncounted() {
    return new HeapAccount(
        overlapIndex,
        budget,
        new AtomicLong(),
        everyUse,
        new AtomicLong(),
        new AtomicLong(),
        reclaimCounts);
  }

  /** Sizes the budget, less what blocks from before such a refresh take. */
  void fitBudget(long capacityBytes) {
    long inheritedBytes =
        everyUse.stream().filter(use -> !use.equals(usedBytes)).mapToLong(AtomicLong::get).sum();
    budget.resize(Math.max(0, capacityBytes - inheritedBytes));
  }
}
