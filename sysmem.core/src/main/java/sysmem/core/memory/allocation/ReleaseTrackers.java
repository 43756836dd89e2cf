package sysmem.core.memory.allocation;

import static java.util.Objects.requireNonNullElse;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import sysmem.core.runtime.client.ClientStage;

/** Those who wait until at most so many of a collection's buffers are left. */
final class ReleaseTrackers {
  private final Map<Integer, Set<ClientStage<Void>>> byCount = new HashMap<>();
  private int liveCount;

  /** Completes a stage once at most so many buffers are left. */
  void add(int buffersRemaining, ClientStage<Void> stage) {
    boolean isDue;
    synchronized (this) {
      isDue = liveCount <= buffersRemaining;
      if (!isDue) {
        byCount.computeIfAbsent(buffersRemaining, _ -> new LinkedHashSet<>()).add(stage);
      }
    }
    if (isDue) {
      stage.completeEmpty();
    } else {
      stage.onUnwanted(() -> forget(buffersRemaining, stage));
    }
  }

  private synchronized void forget(int buffersRemaining, ClientStage<Void> stage) {
    Set<ClientStage<Void>> same = byCount.get(buffersRemaining);
    if (same != null) {
      same.remove(stage);
    }
  }

  synchronized int liveCount() {
    return liveCount;
  }

  synchronized void countAdded(int count) {
    liveCount += count;
  }

  /** Counts a buffer as freed, and returns the stages that are due. */
  synchronized Set<ClientStage<Void>> countFreed() {
    return requireNonNullElse(byCount.remove(--liveCount), Set.of());
  }
}
