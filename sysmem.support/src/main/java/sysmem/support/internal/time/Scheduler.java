package sysmem.support.internal.time;

import java.time.Duration;
import java.util.concurrent.Executor;

/** Runs work later, or elsewhere. Work may block, and then holds up no other. */
public interface Scheduler extends Executor {
  /** Work that has been scheduled. */
  @FunctionalInterface
  interface Deadline {
    /** Keeps the work from running, unless it has begun. */
    void cancel();
  }

  /** Runs work after a delay, on a thread of its own. */
  Deadline schedule(Duration delay, Runnable work);

  /** Runs work now, on a thread of its own. */
  @Override
  void execute(Runnable work);

  /** Returns the time by which delays are measured, from any origin. */
  long nowNanos();
}
