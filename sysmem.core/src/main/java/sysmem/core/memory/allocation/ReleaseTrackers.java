package sysmem.core.memory.allocation;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.client.OwnedResource;

/** Those who wait until at most so many of a collection's buffers are left. */
final class ReleaseTrackers {
  private final class Tracker implements OwnedResource {
    private final int buffersRemaining;
    private final ClientStage<Void> stage;

    Tracker(int buffersRemaining, ClientStage<Void> stage) {
      this.buffersRemaining = buffersRemaining;
      this.stage = stage;
    }

    /** Nobody is left to hear the stages of a process that has gone. */
    @Override
    public void ownerStopped(Client owner) {
      stage.abandon();
      end();
    }

    void end() {
      synchronized (ReleaseTrackers.this) {
        Set<Tracker> same = byCount.get(buffersRemaining);
        if (same != null) {
          same.remove(this);
        }
      }
      if (stage.owner().isPeer()) {
        stage.owner().disown(this);
      }
    }
  }

  private final Map<Integer, Set<Tracker>> byCount = new HashMap<>();
  private int liveCount;

  ReleaseTrackers(int liveCount) {
    this.liveCount = liveCount;
  }

  /** Completes a stage once at most so many buffers are left. */
  void add(int buffersRemaining, ClientStage<Void> stage) {
    var tracker = new Tracker(buffersRemaining, stage);
    boolean isDue;
    synchronized (this) {
      isDue = liveCount <= buffersRemaining;
      if (!isDue) {
        byCount.computeIfAbsent(buffersRemaining, _ -> new LinkedHashSet<>()).add(tracker);
      }
    }
    if (isDue) {
      stage.completeEmpty();
      return;
    }
    stage.onCollected(tracker::end);
    if (stage.owner().isPeer() && !stage.owner().tryOwn(tracker)) {
      tracker.ownerStopped(stage.owner());
    }
  }

  /** Counts a buffer as freed. If it was the last, {@code onLast} runs before anyone is told. */
  void countFreed(Runnable onLast) {
    Set<Tracker> due;
    boolean isLast;
    synchronized (this) {
      isLast = --liveCount == 0;
      due = byCount.remove(liveCount);
    }
    if (isLast) {
      onLast.run();
    }
    if (due != null) {
      due.forEach(
          tracker -> {
            tracker.end();
            tracker.stage.completeEmpty();
          });
    }
  }
}
