package sysmem.support.internal.time;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import sysmem.support.component.Threads;

/**
 * A scheduler for deadlines that are nearly always cancelled.
 *
 * <p>A deadline is an entry in a concurrent set. One alarm stands for them all, and is moved only
 * for a deadline earlier than itself, so scheduling and cancelling normally take no lock and wake
 * no thread. Only a deadline that lives to see the alarm is sorted. With nothing pending the
 * threads end, which is why nothing needs shutting down.
 */
public final class ThreadScheduler implements Scheduler {
  /** The one that all our bundles use. */
  public static final Scheduler SHARED = new ThreadScheduler();

  private static final Duration LONGEST_DELAY = Duration.ofDays(36_500);
  private static final long NEVER = Long.MAX_VALUE;
  private static final long IDLE_SECONDS = 1;

  private final class Entry implements Deadline {
    final long dueNanos;
    final Runnable work;
    long order;

    Entry(long dueNanos, Runnable work) {
      this.dueNanos = dueNanos;
      this.work = work;
    }

    @Override
    public void cancel() {
      if (!pending.remove(this)) {
        synchronized (sorted) {
          sorted.remove(this);
        }
      }
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return this == other;
    }

    /**
     * An object's first identity hash is a call into the JVM, which costs more than all the rest.
     */
    @Override
    public int hashCode() {
      return Long.hashCode(dueNanos);
    }
  }

  private final long originNanos = System.nanoTime();
  private final Set<Entry> pending = ConcurrentHashMap.newKeySet();
  private final ScheduledThreadPoolExecutor clock =
      new ScheduledThreadPoolExecutor(1, Threads.named("sysmem-clock"));
  private final Executor workers = new Workers(clock);

  /** Guarded by its own lock, under which entries move here. */
  private final NavigableSet<Entry> sorted =
      new TreeSet<>(
          Comparator.<Entry>comparingLong(entry -> entry.dueNanos)
              .thenComparingLong(entry -> entry.order));

  private long nextOrder;
  private volatile long alarmNanos = NEVER;
  private @Nullable Future<?> alarm;

  ThreadScheduler() {
    clock.setKeepAliveTime(IDLE_SECONDS, SECONDS);
    clock.allowCoreThreadTimeOut(true);
    clock.setRemoveOnCancelPolicy(true);
  }

  @Override
  public Deadline schedule(Duration delay, Runnable work) {
    long delayNanos =
        delay.isNegative()
            ? 0
            : (delay.compareTo(LONGEST_DELAY) > 0 ? LONGEST_DELAY : delay).toNanos();
    var entry = new Entry(nowNanos() + delayNanos, work);
    pending.add(entry);
    wakeBy(entry.dueNanos);
    return entry;
  }

  @Override
  public void execute(Runnable work) {
    workers.execute(work);
  }

  private void wakeBy(long dueNanos) {
    if (dueNanos >= alarmNanos) {
      return;
    }
    synchronized (this) {
      if (dueNanos < alarmNanos) {
        if (alarm != null) {
          alarm.cancel(false);
        }
        alarmNanos = dueNanos;
        alarm = clock.schedule(this::ring, dueNanos - nowNanos(), TimeUnit.NANOSECONDS);
      }
    }
  }

  private void ring() {
    // Cleared before the scan: an entry that the scan misses then sees no alarm, and sets its own.
    synchronized (this) {
      alarmNanos = NEVER;
    }
    var due = new ArrayList<Entry>();
    long nextNanos;
    synchronized (sorted) {
      for (Entry entry : List.copyOf(pending)) {
        if (pending.remove(entry)) {
          entry.order = ++nextOrder;
          sorted.add(entry);
        }
      }
      while (!sorted.isEmpty() && sorted.getFirst().dueNanos <= nowNanos()) {
        due.add(sorted.removeFirst());
      }
      nextNanos = sorted.isEmpty() ? NEVER : sorted.getFirst().dueNanos;
    }
    due.forEach(entry -> execute(entry.work));
    wakeBy(nextNanos);
  }

  @Override
  public long nowNanos() {
    return System.nanoTime() - originNanos;
  }
}
