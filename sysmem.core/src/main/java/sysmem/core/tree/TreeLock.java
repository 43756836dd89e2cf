package sysmem.core.tree;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import sysmem.core.runtime.foreign.CallScope;

/**
 * One collection's lock. Whatever could reach a heap, a client or a logger is deferred while it is
 * held, and then done by the same thread in one {@link CallScope}.
 */
final class TreeLock {
  private List<Runnable> deferred = new ArrayList<>();

  /** Runs a step under the lock, and then runs what the step deferred. */
  <T> T call(Supplier<T> step) {
    return callAndDeferTo(Runnable::run, step);
  }

  /** Does the same, but leaves what the step deferred to an executor. */
  <T> T callAndDeferTo(Executor executor, Supplier<T> step) {
    List<Runnable> effects = List.of();
    try {
      synchronized (this) {
        try {
          return step.get();
        } finally {
          if (!deferred.isEmpty()) {
            effects = deferred;
            deferred = new ArrayList<>();
          }
        }
      }
    } finally {
      if (!effects.isEmpty()) {
        List<Runnable> due = effects;
        executor.execute(() -> CallScope.run(() -> due.forEach(Runnable::run)));
      }
    }
  }

  void run(Runnable step) {
    var _ =
        call(
            () -> {
              step.run();
              return true;
            });
  }

  /** Has work done once the lock is free. Call it within a step. */
  void defer(Runnable effect) {
    deferred.add(effect);
  }

  /** Makes the waiters look again. Call it within a step. */
  synchronized void signal() {
    notifyAll();
  }

  /** Waits until a condition holds under the lock, or the time is up. */
  synchronized void await(BooleanSupplier condition, Duration timeout) throws InterruptedException {
    long startNanos = System.nanoTime();
    long timeoutNanos = Math.max(0, TimeUnit.NANOSECONDS.convert(timeout));
    for (long leftNanos = timeoutNanos;
        leftNanos > 0 && !condition.getAsBoolean();
        leftNanos = timeoutNanos - (System.nanoTime() - startNanos)) {
      TimeUnit.NANOSECONDS.timedWait(this, leftNanos);
    }
  }
}
