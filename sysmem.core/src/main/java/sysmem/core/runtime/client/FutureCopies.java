package sysmem.core.runtime.client;

import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.SequencedSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.core.runtime.time.LeakDetector;

/**
 * The futures that {@code toCompletableFuture()} has made of one stage. A client may poll in that
 * way for months, so a copy that nothing depends on is left to the garbage collector.
 *
 * @param <T> what they complete with
 */
final class FutureCopies<T> {
  /**
   * A copy learns of every new dependent but {@code allOf} and {@code anyOf}, so it gets time for
   * those.
   */
  private static final int RECENT_COUNT = 64;

  private final class Copy extends ClientStage.Anchored<T> {
    boolean isListed;

    Copy(ClientStage.Anchor anchor) {
      super(anchor);
    }

    @Override
    public CompletableFuture<T> toCompletableFuture() {
      hold(this);
      return this;
    }

    @Override
    public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
      hold(this);
      return super.newIncompleteFuture();
    }
  }

  private final LeakDetector leakDetector;

  /** The recent copies, and those that have dependents. Oldest first. */
  private final SequencedSet<Copy> held = new LinkedHashSet<>();

  /** Those that have been let go at some time. */
  private List<WeakReference<Copy>> listed = new ArrayList<>();

  private boolean isSweepDue;
  private int pruneAtCount = 2 * RECENT_COUNT;
  private @Nullable Consumer<CompletableFuture<T>> outcome;

  FutureCopies(LeakDetector leakDetector) {
    this.leakDetector = leakDetector;
  }

  synchronized CompletableFuture<T> newCopy(ClientStage.Anchor anchor) {
    var copy = new Copy(anchor);
    if (outcome != null) {
      outcome.accept(copy);
    }
    hold(copy);
    return copy;
  }

  /** Completes every copy, and any that is made later. This runs the client's callbacks. */
  void settle(Consumer<CompletableFuture<T>> how) {
    List<Copy> all;
    synchronized (this) {
      outcome = how;
      all =
          Stream.concat(
                  listed.stream().flatMap(link -> Stream.ofNullable(link.get())), held.stream())
              .toList();
      held.clear();
      listed.clear();
    }
    all.forEach(how);
  }

  private synchronized void hold(Copy copy) {
    if (outcome != null) {
      return;
    }
    held.addLast(copy);
    if (held.size() >= pruneAtCount) {
      held.stream()
          .limit(held.size() - RECENT_COUNT)
          .filter(old -> old.getNumberOfDependents() == 0)
          .toList()
          .forEach(this::letGo);
      pruneAtCount = 2 * held.size();
    }
  }

  private void letGo(Copy copy) {
    held.remove(copy);
    if (!copy.isListed && !copy.isDone()) {
      copy.isListed = true;
      listed.add(new WeakReference<>(copy));
      sweepAfterNextCollection();
    }
  }

  private void sweepAfterNextCollection() {
    if (!isSweepDue && !listed.isEmpty()) {
      isSweepDue = true;
      // Weakly, as the copies lead to the client's callbacks, and so to its object.
      var self = new WeakReference<>(this);
      var _ =
          leakDetector.watch(
              new Object(), () -> Optional.ofNullable(self.get()).ifPresent(FutureCopies::sweep));
    }
  }

  private synchronized void sweep() {
    listed =
        listed.stream()
            .filter(link -> !link.refersTo(null))
            .collect(Collectors.toCollection(ArrayList::new));
    isSweepDue = false;
    sweepAfterNextCollection();
  }
}
