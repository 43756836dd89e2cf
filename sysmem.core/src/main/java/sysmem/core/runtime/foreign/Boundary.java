package sysmem.core.runtime.foreign;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.SequencedSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * The way into one party's code: a heap, a layout, a listener, or a bundle's callbacks.
 *
 * <p>Each call runs on a worker, so that its caller can stop waiting. Only so many run at once,
 * which bounds the threads that a party can keep; the rest queue. While a call has run for longer
 * than the timeout, the party is <em>stuck</em>. That is read off the clock, so it needs no timer.
 */
public final class Boundary {
  private static final Logger LOG = LoggerFactory.getLogger(Boundary.class);
  private static final int CALLS_AT_ONCE = 8;

  /** One call, whose fields the boundary's lock guards. */
  public final class Call {
    private final Supplier<String> purpose;
    private final Runnable task;
    private final CompletableFuture<Optional<Throwable>> outcome = new CompletableFuture<>();
    private long startNanos;
    private boolean reported;

    private Call(Supplier<String> purpose, Runnable task) {
      this.purpose = purpose;
      this.task = task;
    }

    /**
     * Waits until the call has returned, and tells whether it has. It gives up when the call
     * overruns, or is queued while the party is stuck. An interrupt is kept for later.
     */
    public boolean await() {
      return await(Long.MAX_VALUE);
    }

    /** Waits as {@link #await()} does, and no longer than this. */
    boolean await(long mostNanos) {
      long beganNanos = System.nanoTime();
      boolean interrupted = false;
      while (!outcome.isDone()) {
        long leftNanos =
            Math.min(timeLeftNanos(this), mostNanos - (System.nanoTime() - beganNanos));
        if (leftNanos <= 0) {
          reportIfStuck();
          break;
        }
        try {
          var _ = outcome.get(leftNanos, TimeUnit.NANOSECONDS);
        } catch (InterruptedException _) {
          interrupted = true;
        } catch (ExecutionException | TimeoutException e) {
          LOG.trace("Still waiting for {}", party, e);
        }
      }
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
      return outcome.isDone();
    }

    /** Keeps a queued call from being made, and tells whether it was still queued. */
    public boolean cancel() {
      synchronized (Boundary.this) {
        return queued.remove(this);
      }
    }

    /** Returns what a call that has returned threw. */
    public Optional<Throwable> thrown() {
      return outcome.resultNow();
    }

    /** Does something of ours once the call has returned, now or on its thread. */
    public void afterwards(Runnable duty) {
      var _ = outcome.thenRun(duty);
    }

    private void run() {
      Optional<Throwable> thrown = Optional.empty();
      try {
        task.run();
      } catch (Throwable e) {
        thrown = Optional.of(e);
      }
      boolean wasReported;
      synchronized (Boundary.this) {
        running.remove(this);
        wasReported = reported;
      }
      startQueued();
      if (wasReported) {
        LOG.warn("{} has answered after all, when asked {}", party, purpose.get());
      }
      outcome.complete(thrown);
    }
  }

  private final String party;
  private final int callsAtOnce;
  private final boolean haltsWhileStuck;
  private final Supplier<Duration> timeout;
  private final Executor threads;
  private final SequencedSet<Call> queued = new LinkedHashSet<>();

  /** Oldest first. */
  private final SequencedSet<Call> running = new LinkedHashSet<>();

  Boundary(
      String party,
      int callsAtOnce,
      boolean haltsWhileStuck,
      Supplier<Duration> timeout,
      Executor threads) {
    this.party = party;
    this.callsAtOnce = callsAtOnce;
    this.haltsWhileStuck = haltsWhileStuck;
    this.timeout = timeout;
    this.threads = threads;
  }

  /** Returns the boundary for a plug-in, which gets no more calls while it is stuck. */
  public static Boundary forPlugIn(String party, Supplier<Duration> timeout, Executor threads) {
    return new Boundary(party, CALLS_AT_ONCE, true, timeout, threads);
  }

  /**
   * Has a call made as soon as the party can take it.
   *
   * @param purpose what it is asked, such as "to free buffer 3"
   */
  public Call submit(Supplier<String> purpose, Runnable task) {
    var call = new Call(purpose, task);
    synchronized (this) {
      queued.add(call);
    }
    startQueued();
    return call;
  }

  /**
   * Makes a call and returns its result.
   *
   * @throws SysmemException {@code UNAVAILABLE} if the party is or gets stuck; otherwise its
   *     {@linkplain #failure failure}
   */
  public <T> T call(Supplier<String> purpose, Supplier<T> task) {
    var result = new AtomicReference<@Nullable T>();
    Call call = submit(purpose, () -> result.set(requireNonNull(task.get(), "it returned null")));
    if (!call.await()) {
      call.cancel();
      throw unavailable();
    }
    if (call.thrown().isPresent()) {
      throw failure(purpose.get(), call.thrown().get());
    }
    return requireNonNull(result.get());
  }

  /**
   * Returns the party's own refusal as it is, and anything else as {@code INTERNAL} with its name.
   */
  public SysmemException failure(String purpose, Throwable thrown) {
    return thrown instanceof SysmemException refusal
        ? refusal
        : new SysmemException(
            Status.INTERNAL, party + " failed " + purpose + ": " + Thrown.describe(thrown), thrown);
  }

  /** Returns the refusal for something that needs the party while it is stuck. */
  public SysmemException unavailable() {
    return new SysmemException(
        Status.UNAVAILABLE, party + " is unavailable: " + problemOrOverrun());
  }

  /** Says why a wait gave up, even if the party has answered since. */
  public String problemOrOverrun() {
    return problem().orElseGet(this::overrun);
  }

  /** Says what the party is stuck in, if it is. */
  public synchronized Optional<String> problem() {
    return isStuck()
        ? Optional.of(
            overrun()
                + " when asked "
                + running.getFirst().purpose.get()
                + ", and is stuck until it does")
        : Optional.empty();
  }

  /** Tells whether a call has overrun and has yet to return. */
  public synchronized boolean isStuck() {
    return !running.isEmpty() && timeLeftNanos(running.getFirst()) <= 0;
  }

  synchronized int queuedCount() {
    return queued.size();
  }

  private String overrun() {
    return "it did not answer within " + timeout.get().toMillis() + " ms";
  }

  /** A queued call has the timeout of the oldest that runs. */
  private synchronized long timeLeftNanos(Call call) {
    Call timed = queued.contains(call) && !running.isEmpty() ? running.getFirst() : call;
    long ranNanos = running.contains(timed) ? System.nanoTime() - timed.startNanos : 0;
    return timeout.get().toNanos() - ranNanos;
  }

  private void reportIfStuck() {
    Optional<String> problem;
    synchronized (this) {
      problem = problem().filter(_ -> !running.getFirst().reported);
      problem.ifPresent(_ -> running.getFirst().reported = true);
    }
    problem.ifPresent(why -> LOG.warn("{}: {}", party, why));
  }

  private void startQueued() {
    while (true) {
      Call next;
      synchronized (this) {
        if (queued.isEmpty() || running.size() >= callsAtOnce || (haltsWhileStuck && isStuck())) {
          return;
        }
        next = queued.removeFirst();
        next.startNanos = System.nanoTime();
        running.add(next);
      }
      threads.execute(next::run);
    }
  }

  @Override
  public String toString() {
    return party;
  }
}
