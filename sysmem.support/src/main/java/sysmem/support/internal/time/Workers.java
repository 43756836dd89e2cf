package sysmem.support.internal.time;

import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import sysmem.support.component.Threads;

/**
 * Threads for work that may block. There are only so many, and they end when idle.
 *
 * <p>Work beyond that waits for one of them, which is all that a burst needs. If none comes free,
 * they are all held by foreign code or waiting for it, and the work goes to virtual threads.
 */
final class Workers implements Executor {
  static final int MAX_THREADS = 24;
  private static final Duration IDLE = Duration.ofSeconds(1);
  private static final Duration STALL = Duration.ofMillis(50);

  private final ThreadPoolExecutor pool =
      new ThreadPoolExecutor(
          0,
          MAX_THREADS,
          IDLE.toNanos(),
          TimeUnit.NANOSECONDS,
          new SynchronousQueue<>(),
          Threads.named("sysmem-worker"));
  private final ScheduledExecutorService clock;
  private final Queue<Runnable> waiting = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean checkIsDue = new AtomicBoolean();
  private final AtomicBoolean progressed = new AtomicBoolean();

  Workers(ScheduledExecutorService clock) {
    this.clock = clock;
  }

  @Override
  public void execute(Runnable work) {
    if (!tryPool(work)) {
      waiting.add(work);
      checkLater();
    }
  }

  private boolean tryPool(Runnable first) {
    try {
      pool.execute(
          () -> {
            for (Runnable work = first; work != null; work = takeWaiting()) {
              work.run();
            }
          });
      return true;
    } catch (RejectedExecutionException _) {
      return false;
    }
  }

  private @Nullable Runnable takeWaiting() {
    Runnable work = waiting.poll();
    if (work != null) {
      progressed.set(true);
      // Foreign code may have left an interrupt behind.
      var _ = Thread.interrupted();
    }
    return work;
  }

  private void checkLater() {
    if (!checkIsDue.getAndSet(true)) {
      var _ = clock.schedule(this::check, STALL.toNanos(), TimeUnit.NANOSECONDS);
    }
  }

  private void check() {
    if (!progressed.getAndSet(false)) {
      for (Runnable work = waiting.poll(); work != null; work = waiting.poll()) {
        if (!tryPool(work)) {
          Thread.ofVirtual()
              .name("sysmem-overflow")
              .inheritInheritableThreadLocals(false)
              .start(Tasks.once(work));
        }
      }
    }
    checkIsDue.set(false);
    if (!waiting.isEmpty()) {
      checkLater();
    }
  }
}
