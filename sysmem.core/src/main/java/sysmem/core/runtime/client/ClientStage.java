package sysmem.core.runtime.client;

import java.lang.ref.Cleaner;
import java.lang.ref.WeakReference;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import sysmem.api.SysmemException;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.time.LeakDetector;

/**
 * Our end of a stage that a client waits on.
 *
 * <p>A callback often refers to the object that its stage came from. If we held the callbacks, that
 * object could never be found dropped. So the object holds them, through an {@link Anchor}, and we
 * refer to them weakly:
 *
 * <pre>
 *   client's object ─▶ anchor ─▶ future ─▶ callbacks ─▶ client's object
 *   ClientStage ╌╌╌╌╌ weakly ╌╌╌▶ future
 * </pre>
 *
 * <p>Every stage that is derived from the future holds the anchor too. If the client drops the
 * object unclosed and keeps none of those stages, the callbacks are collected with it.
 *
 * @param <T> what the stage completes with
 */
public final class ClientStage<T> {
  /** What the client's object refers to. */
  public static final class Anchor {
    /** Both are null once the outcome is known, so that the object does not keep that. */
    private volatile @Nullable ClientStage<?> stage;

    @SuppressWarnings("UnusedVariable") // It is there to be reachable.
    private volatile @Nullable Object future;

    private Anchor(ClientStage<?> stage) {
      this.stage = stage;
    }

    /** Tells whether the stage has its outcome, and so needs no anchor. */
    public boolean isSettled() {
      return stage == null;
    }

    /** Lets the stage outlive the object, which has been closed. */
    public void lift() {
      ClientStage<?> pending = stage;
      if (pending != null) {
        pending.holdCallbacks();
      }
    }
  }

  /**
   * The client's object that a stage comes from.
   *
   * @param keep has that object refer to an anchor
   * @param leakDetector notices what has been collected
   */
  public record Source(Consumer<Anchor> keep, LeakDetector leakDetector) {}

  /** A future that keeps its source's callbacks alive, as do those that are derived from it. */
  static class Anchored<V extends @Nullable Object> extends CompletableFuture<V> {
    final Anchor anchor;

    Anchored(Anchor anchor) {
      this.anchor = anchor;
    }

    @Override
    public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
      return new Anchored<>(anchor);
    }
  }

  private final class Future extends Anchored<T> {
    final FutureCopies<T> copies = new FutureCopies<>(leakDetector);

    Future() {
      super(new Anchor(ClientStage.this));
    }

    /** A copy, so that no holder of the stage can complete it for the others. */
    @Override
    public CompletableFuture<T> toCompletableFuture() {
      noteCallback(this);
      return copies.newCopy(anchor);
    }

    @Override
    public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
      noteCallback(this);
      return super.newIncompleteFuture();
    }
  }

  private final Client owner;
  private final LeakDetector leakDetector;
  private final WeakReference<Future> link;

  @SuppressWarnings("UnusedVariable") // It is there to be reachable.
  private @Nullable Future held;

  private @Nullable Consumer<CompletableFuture<T>> outcome;
  private Cleaner.Cleanable unwatch = () -> {};
  private boolean hasCallbacks;
  private boolean holdsCallbacks;

  /** Makes a stage that is not complete. */
  public ClientStage(Client owner, Source source) {
    this.owner = owner;
    leakDetector = source.leakDetector();
    var future = new Future();
    future.anchor.future = future;
    link = new WeakReference<>(future);
    source.keep().accept(future.anchor);
  }

  /** Returns the stage: the same one each time, until its outcome is known. */
  public synchronized CompletionStage<T> get() {
    Future pending = outcome == null ? link.get() : null;
    if (pending != null) {
      return pending;
    }
    var fresh = new CompletableFuture<T>();
    if (outcome != null) {
      outcome.accept(fresh);
    }
    return fresh.minimalCompletionStage();
  }

  /** Completes the stage at the end of the {@link CallScope}. Hold no lock. */
  public void complete(T value) {
    settle(future -> future.complete(value));
  }

  /** Completes a stage of {@link Void} in the same way. */
  @SuppressWarnings("NullAway") // That type has no other value.
  public void completeEmpty() {
    complete(null);
  }

  /** Fails the stage at the end of the {@link CallScope}. Hold no lock. */
  public void fail(SysmemException reason) {
    settle(future -> future.completeExceptionally(new CompletionException(reason)));
  }

  /** Keeps any callbacks alive from now on, and so whatever they refer to. */
  public synchronized void holdCallbacks() {
    holdsCallbacks = true;
    if (hasCallbacks && outcome == null) {
      held = link.get();
    }
  }

  /**
   * Runs a quick step when nobody could hear of the outcome any more: the client has let go of the
   * stage, or is a process that has gone. The step may also run after the outcome. Hold no lock.
   */
  public void onUnwanted(Runnable forget) {
    Future future = link.get();
    if (future == null) {
      forget.run();
      return;
    }
    OwnedResource registration =
        _ -> {
          abandon();
          forget.run();
        };
    if (owner.isPeer() && !owner.tryOwn(registration)) {
      registration.ownerStopped(owner);
    }
    Cleaner.Cleanable watch =
        leakDetector.watch(
            future,
            () -> {
              owner.disown(registration);
              forget.run();
            });
    synchronized (this) {
      if (outcome == null) {
        unwatch = watch;
        return;
      }
    }
    watch.clean();
  }

  private synchronized void abandon() {
    outcome = outcome == null ? _ -> {} : outcome;
    held = null;
  }

  private synchronized void noteCallback(Future future) {
    hasCallbacks = true;
    if (holdsCallbacks && outcome == null) {
      held = future;
    }
  }

  private void settle(Consumer<CompletableFuture<T>> how) {
    Future future;
    Cleaner.Cleanable watch;
    synchronized (this) {
      watch = unwatch;
      future = outcome == null ? link.get() : null;
      outcome = outcome == null ? how : outcome;
      held = null;
    }
    watch.clean();
    if (future != null) {
      future.anchor.future = null;
      future.anchor.stage = null;
      CallScope.tell(
          owner.recipient(),
          () -> {
            future.copies.settle(how);
            how.accept(future);
          });
    }
  }
}
