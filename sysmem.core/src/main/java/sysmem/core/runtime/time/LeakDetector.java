package sysmem.core.runtime.time;

import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.function.BooleanSupplier;
import sysmem.support.component.Threads;

/** Acts when a client's object is collected without having been closed. */
public final class LeakDetector {
  private final Cleaner cleaner = Cleaner.create(Threads.named("sysmem-reaper"));
  private final Scheduler scheduler;

  /** Uses the scheduler's threads, so that one slow heap does not hold up the rest. */
  public LeakDetector(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  /**
   * Runs {@code onDropped} if the object becomes unreachable while {@code isOpen} holds. Neither
   * may refer to the object. Clean the result once the object is closed, to stop watching it.
   */
  public Cleaner.Cleanable watch(Object object, BooleanSupplier isOpen, Runnable onDropped) {
    return cleaner.register(
        object,
        () -> {
          if (isOpen.getAsBoolean()) {
            scheduler.execute(onDropped);
          }
        });
  }

  /**
   * Does the same with less garbage, for what is made by the dozen. The step runs on the one
   * reaper, and when the result is cleaned.
   */
  public Cleaner.Cleanable watch(Object object, Runnable quickStep) {
    return cleaner.register(object, quickStep);
  }

  /** Returns where dropped objects are dealt with. */
  public Scheduler scheduler() {
    return scheduler;
  }

  /** Returns an action that keeps an object reachable for as long as the action itself is. */
  public static Runnable keeping(Object kept, Runnable action) {
    return () -> {
      try {
        action.run();
      } finally {
        Reference.reachabilityFence(kept);
      }
    };
  }
}
