package sysmem.core.memory.heaps;

import java.util.concurrent.atomic.AtomicLong;
import sysmem.core.runtime.client.Accounts;
import sysmem.support.pool.Budget;

/** What we keep under a heap's name, across its swaps and, but for the index, across our own. */
record HeapAccount(
    OverlapIndex overlapIndex,
    Budget budget,
    AtomicLong usedBytes,
    AtomicLong highWaterBytes,
    AtomicLong failureCount) {
  static HeapAccount of(HeapKey heap, Accounts accounts) {
    String of = " of " + heap.name() + " " + heap.type().value();
    return new HeapAccount(
        new OverlapIndex(),
        accounts.lasting("budget" + of, Budget::new),
        accounts.lasting("use" + of, AtomicLong::new),
        accounts.lasting("high water" + of, AtomicLong::new),
        accounts.lasting("failures" + of, AtomicLong::new));
  }
}
