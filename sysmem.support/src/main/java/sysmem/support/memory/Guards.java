package sysmem.support.memory;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.heap.BlockRequest;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.internal.time.ThreadScheduler;
import sysmem.support.text.Printable;

/** Patterned memory on both sides of a pool's buffers, which shows who wrote outside theirs. */
final class Guards {
  private static final Logger LOG = LoggerFactory.getLogger(Guards.class);
  private static final Duration CHECK_INTERVAL = Duration.ofSeconds(5);

  /** The guards of one buffer. */
  final class Pair {
    private final MemorySegment before;
    private final MemorySegment after;
    private final BlockRequest request;
    private boolean watched = true;

    private Pair(MemorySegment before, MemorySegment after, BlockRequest request) {
      this.before = before;
      this.after = after;
      this.request = request;
    }

    /** Checks one last time. The memory is not read after this returns. */
    synchronized void retire() {
      check();
      watched = false;
      forget(this);
    }

    /** Reports damage once. */
    private synchronized void check() {
      long under = watched ? damagedBytes(before) : 0;
      long over = watched ? damagedBytes(after) : 0;
      if (under + over > 0) {
        watched = false;
        failureCount.incrementAndGet();
        LOG.error(
            "Heap '{}': something wrote outside buffer {} (id {}, {} bytes) of {}: {} bytes before"
                + " its start and {} past its end",
            heapName,
            request.name(),
            request.bufferId(),
            request.sizeBytes(),
            request.owner(),
            under,
            over);
      }
    }
  }

  private final String heapName;
  private final AtomicLong failureCount = new AtomicLong();
  private final Set<Pair> pairs = new HashSet<>();
  private Scheduler.@Nullable Deadline nextCheck;

  Guards(String heapName) {
    this.heapName = Printable.escape(heapName);
  }

  /**
   * Fills two guards and watches them. A thread checks them from time to time, while there are any.
   */
  Pair watch(MemorySegment before, MemorySegment after, BlockRequest request) {
    fill(before);
    fill(after);
    var pair = new Pair(before, after, request);
    synchronized (this) {
      pairs.add(pair);
      scheduleCheck();
    }
    return pair;
  }

  long failureCount() {
    return failureCount.get();
  }

  void checkAll() {
    List<Pair> current;
    synchronized (this) {
      current = List.copyOf(pairs);
    }
    current.forEach(Pair::check);
  }

  private synchronized void forget(Pair pair) {
    pairs.remove(pair);
    if (pairs.isEmpty() && nextCheck != null) {
      nextCheck.cancel();
      nextCheck = null;
    }
  }

  private synchronized void scheduleCheck() {
    if (nextCheck == null && !pairs.isEmpty()) {
      nextCheck = ThreadScheduler.SHARED.schedule(CHECK_INTERVAL, this::checkAndReschedule);
    }
  }

  private void checkAndReschedule() {
    synchronized (this) {
      nextCheck = null;
      scheduleCheck();
    }
    checkAll();
  }

  private static byte patternAt(long index) {
    return (byte) (index + 1);
  }

  private static void fill(MemorySegment guard) {
    for (long i = 0; i < guard.byteSize(); i++) {
      guard.set(JAVA_BYTE, i, patternAt(i));
    }
  }

  private static long damagedBytes(MemorySegment guard) {
    return LongStream.range(0, guard.byteSize())
        .filter(i -> guard.get(JAVA_BYTE, i) != patternAt(i))
        .count();
  }
}
