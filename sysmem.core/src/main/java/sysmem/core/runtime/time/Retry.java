package sysmem.core.runtime.time;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.BooleanSupplier;
import sysmem.support.internal.time.Scheduler;

/** Tries something until it works, where nothing can say when it will. */
public final class Retry {
  private static final Duration FIRST_DELAY = Duration.ofMillis(1);
  private static final Duration LONGEST_DELAY = Duration.ofMillis(250);

  private Retry() {}

  /** Tries now, and then at growing intervals. Tells whether the first try worked. */
  public static boolean untilItWorks(Scheduler scheduler, BooleanSupplier attempt) {
    return tryNow(scheduler, attempt, FIRST_DELAY);
  }

  private static boolean tryNow(Scheduler scheduler, BooleanSupplier attempt, Duration delay) {
    boolean worked = attempt.getAsBoolean();
    if (!worked) {
      Duration next = Collections.min(List.of(delay.multipliedBy(2), LONGEST_DELAY));
      scheduler.schedule(delay, () -> tryNow(scheduler, attempt, next));
    }
    return worked;
  }
}
