package sysmem.support.internal.log;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Optional;
import java.util.SequencedMap;
import sysmem.support.report.RateLimit;

/** A {@link RateLimit} for each source of log lines. Thread-safe. */
public final class RateLimits {
  /** Beyond that, the source that has been quiet for longest is forgotten. */
  private static final int MAX_SOURCES = 256;

  private final SequencedMap<String, RateLimit> bySource = new LinkedHashMap<>();
  private final int burst;
  private final Duration interval;

  /** Gives each source a burst of lines, and then one line for each interval. */
  public RateLimits(int burst, Duration interval) {
    this.burst = burst;
    this.interval = interval;
  }

  /** Does what {@link RateLimit#admit} does, for one source. */
  public synchronized Optional<String> admit(String source) {
    RateLimit limit =
        bySource.computeIfAbsent(source, _ -> new RateLimit(burst, interval, System::nanoTime));
    bySource.putLast(source, limit);
    if (bySource.size() > MAX_SOURCES) {
      bySource.pollFirstEntry();
    }
    return limit.admit();
  }
}
