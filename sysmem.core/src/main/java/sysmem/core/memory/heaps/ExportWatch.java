package sysmem.core.memory.heaps;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.HeapProperties;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.linux.CloseWatch;

/**
 * Waits for other processes to let go of buffers that nothing here holds any more.
 *
 * <p>Only asking the kernel settles that. For a memfd, Linux says when to ask, and a slow sweep is
 * the net. A dma-buf has no such signal, so it is swept often; but less often the more there are,
 * which keeps the cost of waiting flat.
 */
public final class ExportWatch {
  private static final Logger LOG = LoggerFactory.getLogger(ExportWatch.class);

  /** A close is announced just before it takes effect, so the first answer can be too early. */
  private static final List<Duration> SECOND_LOOKS =
      List.of(Duration.ofMillis(2), Duration.ofMillis(20), Duration.ofMillis(200));

  private static final int UNWATCHED = -1;
  private static final Duration FREEING_TIMEOUT = Duration.ofMillis(50);

  /** Buffers that are asked about together. */
  private final class Sweep {
    final Set<Awaited> members = new LinkedHashSet<>();
    private final Duration leastInterval;
    private final Duration intervalForEach;
    private Scheduler.@Nullable Deadline next;

    Sweep(Duration leastInterval, Duration intervalForEach) {
      this.leastInterval = leastInterval;
      this.intervalForEach = intervalForEach;
    }

    /** Has a sweep due exactly while there are members. Call it under the lock. */
    void update() {
      if (members.isEmpty() && next != null) {
        next.cancel();
        next = null;
      } else if (!members.isEmpty() && next == null) {
        next =
            scheduler.schedule(
                Collections.max(
                    List.of(leastInterval, intervalForEach.multipliedBy(members.size()))),
                this::run);
      }
    }

    private void run() {
      List<Awaited> all;
      synchronized (ExportWatch.this) {
        all = List.copyOf(members);
        next = null;
        update();
      }
      all.forEach(Awaited::look);
    }
  }

  private final class Awaited {
    private final HeapKey heap;
    private final BooleanSupplier isHeld;
    private final Runnable free;
    private final AtomicInteger series = new AtomicInteger();
    private int watch = UNWATCHED;
    private boolean freed;

    Awaited(HeapKey heap, BooleanSupplier isHeld, Runnable free) {
      this.heap = heap;
      this.isHeld = isHeld;
      this.free = free;
    }

    /** Asks now and a few times more, unless a later signal takes that over. */
    void lookRepeatedly(int seriesNumber, int step) {
      if (series.get() == seriesNumber && !look() && step < SECOND_LOOKS.size()) {
        scheduler.schedule(SECOND_LOOKS.get(step), () -> lookRepeatedly(seriesNumber, step + 1));
      }
    }

    /** Frees the buffer if it can, and tells whether it has gone. */
    @SuppressWarnings("UndefinedEquals") // A future is known by its identity.
    boolean look() {
      var done = new CompletableFuture<Boolean>();
      synchronized (this) {
        if (freed || isHeld.getAsBoolean()) {
          return freed;
        }
        freed = true;
        freeing.add(done);
      }
      forget(this);
      CallScope.run(
          () -> {
            try {
              free.run();
            } finally {
              CallScope.later(
                  () -> {
                    freeing.remove(done);
                    done.complete(true);
                  });
            }
          });
      return true;
    }
  }

  private final Scheduler scheduler;
  private final Sweep watched = new Sweep(Duration.ofSeconds(10), Duration.ofMillis(50));
  private final Sweep unwatched = new Sweep(Duration.ofMillis(250), Duration.ofMillis(4));
  private final Map<Integer, Awaited> byWatch = new HashMap<>();
  private final Set<CompletableFuture<Boolean>> freeing = ConcurrentHashMap.newKeySet();
  private @Nullable CloseWatch signals;

  ExportWatch(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  /** Runs {@code free} once a file is no longer held. The test must not throw. */
  public void await(HeapProperties heap, BackingFile file, BooleanSupplier isHeld, Runnable free) {
    var awaited = new Awaited(HeapKey.of(heap), isHeld, free);
    synchronized (this) {
      if (file.kind() == BackingFile.Kind.MEMFD) {
        tryWatching(awaited, file);
      }
      Sweep sweep = sweepOf(awaited);
      sweep.members.add(awaited);
      sweep.update();
    }
    awaited.lookRepeatedly(0, 0);
  }

  /**
   * Asks the kernel now about all of a heap's buffers, and takes a step once those that were closed
   * are back in the heap.
   */
  public void checkNow(HeapKey heap, Runnable then) {
    List<Awaited> concerned;
    synchronized (this) {
      concerned =
          Stream.concat(watched.members.stream(), unwatched.members.stream())
              .filter(awaited -> awaited.heap.equals(heap))
              .toList();
    }
    CallScope.run(
        () -> {
          concerned.forEach(Awaited::look);
          CallScope.later(
              () -> {
                // Another thread may have found a buffer closed a moment ago, and still be freeing
                // it.
                if (!freeing.isEmpty()) {
                  CompletableFuture.allOf(freeing.toArray(CompletableFuture<?>[]::new))
                      .thenApply(_ -> true)
                      .completeOnTimeout(false, FREEING_TIMEOUT.toNanos(), TimeUnit.NANOSECONDS)
                      .join();
                }
                then.run();
              });
        });
  }

  private void tryWatching(Awaited awaited, BackingFile file) {
    try {
      if (signals == null) {
        signals = new CloseWatch(watch -> scheduler.execute(() -> closed(watch)));
      }
      awaited.watch = signals.add(file.descriptor());
      byWatch.put(awaited.watch, awaited);
    } catch (SysmemException e) {
      LOG.debug("An exported buffer is polled: {}", e.getMessage());
      closeSignalsIfIdle();
    }
  }

  private void closed(int watch) {
    var concerned = new ArrayList<Awaited>();
    synchronized (this) {
      if (watch == CloseWatch.ANY) {
        concerned.addAll(byWatch.values());
      } else if (byWatch.containsKey(watch)) {
        concerned.add(byWatch.get(watch));
      }
    }
    concerned.forEach(awaited -> awaited.lookRepeatedly(awaited.series.incrementAndGet(), 0));
  }

  private synchronized void forget(Awaited awaited) {
    Sweep sweep = sweepOf(awaited);
    sweep.members.remove(awaited);
    sweep.update();
    if (signals != null && byWatch.remove(awaited.watch) != null) {
      signals.remove(awaited.watch);
      closeSignalsIfIdle();
    }
  }

  private void closeSignalsIfIdle() {
    if (signals != null && byWatch.isEmpty()) {
      CloseWatch idle = signals;
      signals = null;
      // Closing an inotify descriptor takes the kernel several milliseconds.
      scheduler.execute(idle::close);
    }
  }

  private Sweep sweepOf(Awaited awaited) {
    return awaited.watch == UNWATCHED ? unwatched : watched;
  }
}
