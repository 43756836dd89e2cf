package sysmem.core.runtime.time;

import java.lang.ref.Cleaner;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.support.component.Threads;
import sysmem.support.internal.time.Scheduler;

/**
 * Acts when a client's object is collected without having been closed. It is like a {@link
 * Cleaner}, except that its thread can be stopped.
 */
public final class LeakDetector {
  private static final Logger LOG = LoggerFactory.getLogger(LeakDetector.class);

  private final class Watch extends PhantomReference<Object> implements Cleaner.Cleanable {
    private final Runnable step;
    private Watch previous = this;
    private Watch next = this;

    Watch(Object object, Runnable step) {
      super(object, collected);
      this.step = step;
    }

    @Override
    public void clean() {
      if (unlink(this)) {
        clear();
        step.run();
      }
    }
  }

  private final ReferenceQueue<Object> collected = new ReferenceQueue<>();

  /** The head of the ring that keeps the watches reachable, and its lock. */
  private final Watch ring = new Watch(this, () -> {});

  private final Thread reaper = Threads.named("sysmem-reaper").newThread(this::reap);
  private final Scheduler scheduler;
  private boolean needsReaper = true;

  /** Uses the scheduler's threads, so that one slow heap does not hold up the rest. */
  public LeakDetector(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  /**
   * Runs {@code onDropped} if the object becomes unreachable while {@code isOpen} holds. Neither
   * may refer to the object. Clean the result once the object is closed, to stop watching it.
   */
  public Cleaner.Cleanable watch(Object object, BooleanSupplier isOpen, Runnable onDropped) {
    return watch(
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
    var watch = new Watch(object, quickStep);
    try {
      synchronized (ring) {
        watch.previous = ring;
        watch.next = ring.next;
        ring.next.previous = watch;
        ring.next = watch;
        if (needsReaper) {
          reaper.start();
          needsReaper = false;
        }
      }
    } finally {
      Reference.reachabilityFence(object);
    }
    return watch;
  }

  /** Ends the thread, once nothing is left whose loss would matter. */
  public void stop() {
    synchronized (ring) {
      needsReaper = false;
    }
    reaper.interrupt();
  }

  @SuppressWarnings("ReferenceEquality")
  private boolean unlink(Watch watch) {
    synchronized (ring) {
      if (watch.next == watch) {
        return false;
      }
      watch.previous.next = watch.next;
      watch.next.previous = watch.previous;
      watch.previous = watch;
      watch.next = watch;
      return true;
    }
  }

  private void reap() {
    while (!reaper.isInterrupted()) {
      try {
        ((Cleaner.Cleanable) collected.remove()).clean();
      } catch (InterruptedException _) {
        return;
      } catch (RuntimeException | Error e) {
        LOG.error("A dropped object could not be cleaned up", e);
      }
    }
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
