package sysmem.core.runtime.foreign;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Puts all that one call sets off in order, however deep in the allocator it arises:
 *
 * <ol>
 *   <li>our own work, and what heaps that cannot block do;
 *   <li>duties that wait for a heap, such as freeing;
 *   <li>telling others, for which the caller waits briefly;
 *   <li>the caller's own callbacks.
 * </ol>
 *
 * <p>So memory is back before anyone hears why, and nothing of ours queues behind a callback.
 */
public final class CallScope {
  private static final ScopedValue<CallScope> CURRENT = ScopedValue.newInstance();

  // Made on first use, as most calls need neither.
  private @Nullable Deque<Runnable> duties;
  private @Nullable Map<Recipient, List<Runnable>> notices;
  private boolean hasTimedOut;

  private CallScope() {}

  /** Runs a step that no client has called for, in the current scope or a new one. */
  public static void run(Runnable step) {
    run(null, step);
  }

  /** Runs a step for a caller, in the current scope or a new one. Hold no lock. */
  public static void run(@Nullable Recipient caller, Runnable step) {
    if (CURRENT.isBound()) {
      step.run();
      return;
    }
    var scope = new CallScope();
    try {
      ScopedValue.where(CURRENT, scope).run(() -> scope.work(step));
    } finally {
      scope.tellAll(caller);
    }
  }

  /** Has a duty that may wait for a heap done after the rest of our work. */
  public static void later(Runnable duty) {
    run(
        () -> {
          CallScope scope = CURRENT.get();
          if (scope.duties == null) {
            scope.duties = new ArrayDeque<>();
          }
          scope.duties.add(duty);
        });
  }

  /**
   * Has a plug-in do something that must happen even if it is stuck, and then does {@code then}
   * with what it threw. A scope waits out one overrun at most, however many heaps hang.
   */
  public static void callLater(
      Boundary boundary,
      Supplier<String> purpose,
      Runnable task,
      Consumer<Optional<Throwable>> then) {
    later(
        () -> {
          CallScope scope = CURRENT.get();
          boolean stuck = boundary.isStuck();
          Boundary.Call call = boundary.submit(purpose, task);
          if (!stuck && !scope.hasTimedOut) {
            scope.hasTimedOut = !call.await();
          }
          call.afterwards(() -> run(() -> then.accept(call.thrown())));
        });
  }

  /** Has someone told, once all else is done. */
  public static void tell(Recipient recipient, Runnable notice) {
    run(
        () -> {
          CallScope scope = CURRENT.get();
          if (scope.notices == null) {
            scope.notices = new LinkedHashMap<>();
          }
          scope.notices.computeIfAbsent(recipient, _ -> new ArrayList<>()).add(notice);
        });
  }

  private void work(Runnable step) {
    try {
      step.run();
    } finally {
      while (duties != null && !duties.isEmpty()) {
        duties.removeFirst().run();
      }
    }
  }

  private void tellAll(@Nullable Recipient caller) {
    if (notices == null) {
      return;
    }
    var posted = new ArrayList<Boundary.Call>();
    var direct = new ArrayList<Runnable>();
    notices.forEach(
        (recipient, some) -> {
          if (!recipient.isToldDirectlyBy(caller)) {
            recipient.post(some).ifPresent(posted::add);
          } else {
            // The caller's own come last, as they may block.
            direct.add(recipient.equals(caller) ? direct.size() : 0, () -> recipient.runHere(some));
          }
        });
    long endNanos = System.nanoTime() + Recipient.TIMEOUT.toNanos();
    posted.forEach(call -> call.await(endNanos - System.nanoTime()));
    direct.forEach(Runnable::run);
  }
}
