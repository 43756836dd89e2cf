package sysmem.core.memory.heaps;

import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicLong;
import sysmem.api.inspect.HeapDTO;
import sysmem.core.runtime.client.Accounts;

/**
 * What has been done to find memory in one heap. The parts are of the JDK's types, and so outlive
 * the core.
 *
 * @param trims how often a collection was asked for spare buffers
 * @param revocations how many collections were revoked
 * @param missedDeadlines how often a holder did not give memory back in time
 * @param latestMissed who those were, newest first
 */
public record ReclaimCounts(
    AtomicLong trims,
    AtomicLong revocations,
    AtomicLong missedDeadlines,
    Deque<String> latestMissed) {
  private static final int MAX_NAMED = 10;

  static ReclaimCounts of(String ofHeap, Accounts accounts) {
    return new ReclaimCounts(
        accounts.lasting("trims" + ofHeap, AtomicLong::new),
        accounts.lasting("revocations" + ofHeap, AtomicLong::new),
        accounts.lasting("missed deadlines" + ofHeap, AtomicLong::new),
        accounts.lasting("latest missed" + ofHeap, ConcurrentLinkedDeque::new));
  }

  /** Counts a missed deadline, given a message that names the holder. */
  public void countMissed(String message) {
    missedDeadlines.incrementAndGet();
    latestMissed.addFirst(message);
    if (latestMissed.size() > MAX_NAMED) {
      latestMissed.pollLast();
    }
  }

  void addTo(HeapDTO dto) {
    dto.trimCount = trims.get();
    dto.revocationCount = revocations.get();
    dto.missedDeadlineCount = missedDeadlines.get();
    dto.missedDeadlines.addAll(latestMissed);
  }
}
