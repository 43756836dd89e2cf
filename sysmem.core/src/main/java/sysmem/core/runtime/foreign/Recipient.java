package sysmem.core.runtime.foreign;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.heap.NonBlocking;

/**
 * Someone whom we tell things, and whose answer we do not need: a client's stages, or a listener.
 */
public final class Recipient {
  /** How long whoever caused an event waits for others to hear of it. */
  static final Duration TIMEOUT = Duration.ofMillis(250);

  private static final Logger LOG = LoggerFactory.getLogger(Recipient.class);

  /** More than one, so that a callback can wait for another stage of its own bundle. */
  private static final int CALLBACKS_AT_ONCE = 4;

  private static final int MAX_QUEUED_EVENTS = 1024;

  private final Boundary boundary;
  private final int maxQueued;
  private final Predicate<@Nullable Recipient> isToldDirectlyBy;
  private final AtomicBoolean missing = new AtomicBoolean();

  private Recipient(
      Boundary boundary,
      int maxQueued,
      BiPredicate<Recipient, @Nullable Recipient> isToldDirectly) {
    this.boundary = boundary;
    this.maxQueued = maxQueued;
    isToldDirectlyBy = caller -> isToldDirectly.test(this, caller);
  }

  /**
   * Returns the recipient for a bundle's stages. Its own calls tell it on their thread, where its
   * confined arenas and locks work. As tokens and handles are passed around, owning the object that
   * was called is not enough: the calling code must not be another bundle's.
   */
  public static Recipient forClient(
      String name, Predicate<Class<?>> isAnotherBundles, Executor threads) {
    return new Recipient(
        new Boundary("a callback of " + name, CALLBACKS_AT_ONCE, false, () -> TIMEOUT, threads),
        Integer.MAX_VALUE,
        (self, caller) ->
            self.equals(caller) && CallingCode.type().filter(isAnotherBundles).isEmpty());
  }

  /** Returns the recipient for a listener, which hears of one event at a time. */
  public static Recipient forListener(Object listener, Executor threads) {
    boolean direct = listener instanceof NonBlocking;
    return new Recipient(
        new Boundary(
            "the listener " + listener.getClass().getName(), 1, true, () -> TIMEOUT, threads),
        MAX_QUEUED_EVENTS,
        (_, _) -> direct);
  }

  boolean isToldDirectlyBy(@Nullable Recipient caller) {
    return isToldDirectlyBy.test(caller);
  }

  /** Has some notices run on a worker, and returns that call if it is worth waiting for. */
  Optional<Boundary.Call> post(List<Runnable> notices) {
    int queuedCount = boundary.queuedCount();
    if (queuedCount >= maxQueued) {
      if (!missing.getAndSet(true)) {
        LOG.warn("{} is {} events behind, and misses any more", boundary, maxQueued);
      }
      return Optional.empty();
    }
    if (queuedCount == 0) {
      missing.set(false);
    }
    boolean stuck = boundary.isStuck();
    Boundary.Call call = boundary.submit(() -> "to take news", () -> runHere(notices));
    return stuck ? Optional.empty() : Optional.of(call);
  }

  void runHere(List<Runnable> notices) {
    for (Runnable notice : notices) {
      try {
        notice.run();
      } catch (Throwable e) {
        Thrown.log(LOG, boundary + " failed", e);
      }
    }
  }
}
