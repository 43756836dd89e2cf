package sysmem.support.component;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import sysmem.support.internal.time.ThreadScheduler;

/** Runs a step of a service's life that may hang in hardware, without hanging its bundle. */
final class SideThread {
  private SideThread() {}

  /** Starts a step, and returns its future when that is done or the time is up. */
  static <T> CompletableFuture<T> run(Supplier<T> step, Duration timeout) {
    CompletableFuture<T> result = CompletableFuture.supplyAsync(step, ThreadScheduler.SHARED);
    long endNanos = System.nanoTime() + timeout.toNanos();
    boolean interrupted = false;
    while (!result.isDone() && endNanos - System.nanoTime() > 0) {
      try {
        var _ = result.get(endNanos - System.nanoTime(), TimeUnit.NANOSECONDS);
      } catch (InterruptedException _) {
        interrupted = true;
      } catch (ExecutionException | TimeoutException _) {
        break;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return result;
  }

  /** Returns the result of a step that is done, or throws what it threw. */
  static <T> T resultOf(CompletableFuture<T> done) {
    try {
      return done.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException thrown ? thrown : e;
    }
  }
}
