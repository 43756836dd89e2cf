package sysmem.support.report;

import java.time.Duration;
import java.util.Optional;
import java.util.function.LongSupplier;

/**
 * Lets a burst of log lines through, and then one for each interval. Thread-safe.
 *
 * @since 1.1
 */
public final class RateLimit {
  private final long burstNanos;
  private final long intervalNanos;
  private final LongSupplier clockNanos;
  private long spentUntilNanos;
  private long droppedCount;

  /** Starts with a whole burst to spend. */
  public RateLimit(int burst, Duration interval, LongSupplier clockNanos) {
    intervalNanos = interval.toNanos();
    burstNanos = burst * intervalNanos;
    this.clockNanos = clockNanos;
    spentUntilNanos = clockNanos.getAsLong();
  }

  /**
   * Returns nothing if a line must be dropped; and otherwise what to end it with, which says how
   * many were.
   */
  public synchronized Optional<String> admit() {
    long nowNanos = clockNanos.getAsLong();
    long aheadNanos = Math.max(0, spentUntilNanos - nowNanos) + intervalNanos;
    if (aheadNanos > burstNanos) {
      droppedCount++;
      return Optional.empty();
    }
    spentUntilNanos = nowNanos + aheadNanos;
    String ending = droppedCount == 0 ? "" : " (" + droppedCount + " earlier lines were left out)";
    droppedCount = 0;
    return Optional.of(ending);
  }
}
