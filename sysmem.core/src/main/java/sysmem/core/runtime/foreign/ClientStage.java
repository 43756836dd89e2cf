package sysmem.core.runtime.foreign;

import java.lang.ref.WeakReference;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import sysmem.api.SysmemException;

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
 * <p>The callbacks of a dropped object must still hear of that, and only finalization can bring
 * them back. In a JVM without it they are lost, and everything else works as before.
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
   * @param onUnreachable told if nothing refers to it but its own callbacks
   * @param threads where that is done
   */
  public record Source(Consumer<Anchor> keep, Runnable onUnreachable, Executor threads) {}

  private final class Future extends CompletableFuture<T> {
    final Anchor anchor = new Anchor(ClientStage.this);

    /** A copy, so that no holder of the stage can complete it for the others. */
    @Override
    public CompletableFuture<T> toCompletableFuture() {
      return copy();
    }

    @Override
    public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
      noteCallback(this);
      return new CompletableFuture<>();
    }

    @Override
    @SuppressWarnings({"removal", "Finalize"})
    protected void finalize() {
      rescue(this);
    }
  }

  private final Recipient recipient;
  private final Runnable onUnreachable;
  private final Executor threads;
  private final WeakReference<Future> link;
  private @Nullable Future held;
  private @Nullable Consumer<CompletableFuture<T>> outcome;
  private Runnable onUnwanted = () -> {};
  private boolean hasCallbacks;
  private boolean holdsCallbacks;
  private boolean told;

  /** Makes a stage that is not complete. */
  public ClientStage(Recipient recipient, Source source) {
    this.recipient = recipient;
    onUnreachable = source.onUnreachable();
    threads = source.threads();
    var future = new Future();
    future.anchor.future = future;
    link = new WeakReference<>(future);
    source.keep().accept(future.anchor);
  }

  /** Returns the stage: the same one each time, until its outcome is known. */
  public synchronized CompletionStage<T> get() {
    Future pending = outcome == null ? future() : null;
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
    if (hasCallbacks && !told) {
      held = future();
    }
  }

  /** Sets what to do if the client lets go of the stage without having given it a callback. */
  public synchronized void onUnwanted(Runnable forget) {
    onUnwanted = forget;
  }

  /** Tells whose stage this is. */
  public boolean isFor(Recipient someone) {
    return recipient.equals(someone);
  }

  private @Nullable Future future() {
    return held == null ? link.get() : held;
  }

  private synchronized void noteCallback(Future future) {
    hasCallbacks = true;
    if (holdsCallbacks && !told) {
      held = future;
    }
  }

  private void settle(Consumer<CompletableFuture<T>> how) {
    Future future;
    synchronized (this) {
      outcome = outcome == null ? how : outcome;
      future = future();
      if (future == null || told) {
        return;
      }
      told = true;
      held = null;
    }
    future.anchor.future = null;
    future.anchor.stage = null;
    CallScope.tell(recipient, () -> how.accept(future));
  }

  private void rescue(Future future) {
    Runnable next;
    synchronized (this) {
      if (told) {
        return;
      }
      Consumer<CompletableFuture<T>> missed = outcome;
      held = hasCallbacks ? future : null;
      next = !hasCallbacks ? onUnwanted : missed == null ? () -> {} : () -> settle(missed);
    }
    threads.execute(
        () -> {
          onUnreachable.run();
          next.run();
        });
  }
}
