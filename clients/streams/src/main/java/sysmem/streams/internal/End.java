package sysmem.streams.internal;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.streams.Streams;
import sysmem.support.component.Threads;

/**
 * What both ends have. Its monitor guards all of a stream's state, and after each change {@link
 * #advance} does whatever has become possible. Calls to the allocator can block, so they are jobs
 * for the stream's own thread, which runs them in order without the lock.
 */
abstract class End {
  static final long MILLI = 1_000_000;
  static final long SECOND = 1000 * MILLI;
  static final Logger LOG = LoggerFactory.getLogger(Streams.class);

  final Supplier<Optional<Services>> services;
  final Path path;
  final List<Share> shares = new ArrayList<>();
  @Nullable SysmemException failure;
  boolean isClosed;

  private final Deque<Runnable> jobs = new ArrayDeque<>();
  private long wakeNanos = Long.MAX_VALUE;
  private boolean hasThread = true;

  End(Supplier<Optional<Services>> services, Path path) {
    this.services = services;
    this.path = path;
  }

  abstract void advance();

  /** Hangs up, as far as frames that are still held allow. */
  abstract void leave();

  void start(Runnable onEnded) {
    Threads.named("sysmem-stream")
        .newThread(
            () -> {
              for (Optional<Runnable> job = nextJob(); job.isPresent(); job = nextJob()) {
                try {
                  job.get().run();
                } catch (RuntimeException e) {
                  change(
                      () ->
                          fail(
                              e instanceof SysmemException known
                                  ? known
                                  : new SysmemException(Status.INTERNAL, e.toString(), e)));
                }
              }
              onEnded.run();
            })
        .start();
  }

  private synchronized Optional<Runnable> nextJob() {
    while (jobs.isEmpty() && !isClosed) {
      wakeNanos = Long.MAX_VALUE;
      advanceAll();
      try {
        if (jobs.isEmpty()) {
          TimeUnit.NANOSECONDS.timedWait(this, wakeNanos - System.nanoTime());
        }
      } catch (InterruptedException _) {
        close();
      }
    }
    hasThread = !jobs.isEmpty();
    return Optional.ofNullable(jobs.poll());
  }

  /** Has a job run without the lock; or at once, if the stream's thread has ended. */
  synchronized void later(Runnable job) {
    if (hasThread) {
      jobs.add(job);
      notifyAll();
    } else {
      job.run();
    }
  }

  private void advanceAll() {
    if (!isClosed) {
      advance();
    }
    shares.removeIf(Share::sweep);
  }

  synchronized void change(Runnable step) {
    step.run();
    advanceAll();
    notifyAll();
  }

  void fail(SysmemException reason) {
    failure = failure == null ? reason : failure;
  }

  /** Tells whether a time has come, and if not, has the stream look again then. */
  boolean hasReached(long nanos) {
    boolean hasReached = nanos <= System.nanoTime();
    if (!hasReached && nanos < wakeNanos) {
      wakeNanos = nanos;
      notifyAll();
    }
    return hasReached;
  }

  /**
   * Tries something until it gives a result, after each change and at each time that it has asked
   * about.
   */
  synchronized <T> T await(Duration timeout, String what, Supplier<Optional<T>> attempt)
      throws InterruptedException {
    long startNanos = System.nanoTime();
    while (true) {
      if (isClosed) {
        throw new SysmemException(Status.BAD_STATE, "the stream is closed");
      }
      if (failure != null) {
        throw new SysmemException(failure.status(), failure.getMessage(), failure);
      }
      Optional<T> result = attempt.get();
      long leftNanos = TimeUnit.NANOSECONDS.convert(timeout) - (System.nanoTime() - startNanos);
      if (result.isPresent()) {
        change(() -> {});
        return result.get();
      }
      if (leftNanos <= 0) {
        throw new SysmemException(Status.TIMED_OUT, what + " within " + timeout.toMillis() + " ms");
      }
      advanceAll();
      if (failure == null) {
        TimeUnit.NANOSECONDS.timedWait(
            this, Math.min(leftNanos, Math.max(MILLI / 10, wakeNanos - System.nanoTime())));
      }
    }
  }

  /** Leaves at once. */
  public void close() {
    change(
        () -> {
          if (!isClosed) {
            isClosed = true;
            leave();
            shares.forEach(share -> share.retire(_ -> false));
          }
        });
  }
}
