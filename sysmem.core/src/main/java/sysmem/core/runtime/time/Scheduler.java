package sysmem.core.runtime.time;

import java.time.Duration;

/**
 * Runs work later, or elsewhere. Work may block, since it can reach heaps and clients' callbacks.
 */
public interface Scheduler {
  /** Work that has been scheduled. */
  @FunctionalInterface
  interface Deadline {
    /** Keeps the work from running, unless it has begun. */
    void cancel();
  }

  /** Runs work after a delay, on a thread of its own. */
  Deadline schedule(Duration delay, Runnable work);

  /** Runs work now, on a thread of its own. */
  void execute(Runnable work);
}
