package sysmem.tools.launcher.supervisor;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import sysmem.tools.launcher.supervisor.Fact.State;

/** Gives the verdict on a change. Only facts make it a good one; a timeout never does. */
final class Judge {
  /** Less than requests wait for a heap by default, so that they live to see the last good one. */
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  /** For a component that says that it is still at work. */
  private static final Duration PENDING_TIMEOUT = Duration.ofSeconds(15);

  private static final Duration POLL_INTERVAL = Duration.ofMillis(20);
  private static final int MAX_FAULTS_SHOWN = 3;

  private final BoardObserver observer;

  Judge(BoardObserver observer) {
    this.observer = observer;
  }

  /** Waits for the board to be as healthy as before, and returns the faults if it is not. */
  List<Fact> faultsSince(BoardHealth before, Set<String> replaced) {
    long startNanos = System.nanoTime();
    while (true) {
      List<Fact> faults = observer.look().faultsSince(before, replaced);
      if (faults.isEmpty()) {
        return observer.test(replaced).faultsSince(before, replaced);
      }
      Duration timeout =
          faults.stream().anyMatch(fault -> fault.state() == State.PENDING)
              ? PENDING_TIMEOUT
              : TIMEOUT;
      if (faults.getFirst().state() == State.FAILED
          || System.nanoTime() - startNanos > timeout.toNanos()) {
        return faults;
      }
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
    }
  }

  /** Does the same, and throws the faults. */
  void requireAsHealthyAs(BoardHealth before, Set<String> replaced) {
    List<Fact> faults = faultsSince(before, replaced);
    if (!faults.isEmpty()) {
      throw new ChangeRefusedException(describe(faults));
    }
  }

  static String describe(List<Fact> faults) {
    return faults.stream()
        .map(Fact::message)
        .distinct()
        .limit(MAX_FAULTS_SHOWN)
        .collect(Collectors.joining("; "));
  }
}
