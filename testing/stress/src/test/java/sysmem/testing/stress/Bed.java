package sysmem.testing.stress;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.HeapProperties;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.core.runtime.policy.CostTable;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.core.runtime.policy.ReclaimPolicy;
import sysmem.core.wiring.Engine;
import sysmem.support.internal.time.Scheduler;

/**
 * The allocator without OSGi. Its work runs on the caller's thread, and its deadlines pass only
 * when told to.
 */
public final class Bed implements Scheduler {
  private final Set<Runnable> deadlines = new LinkedHashSet<>();
  private long nowNanos;
  public final Engine engine;

  public Bed(List<HeapProperties> declared) {
    Duration wait = Duration.ofSeconds(1);
    engine =
        new Engine(
            new BoardPolicy(
                declared,
                List.of(HeapType.SYSTEM_RAM),
                new CostTable(List.of()),
                true,
                List.of(),
                wait,
                wait,
                BoardPolicy.Exports.STRICT,
                PressureSource.NONE,
                ClientPolicy.OPEN,
                ReclaimPolicy.OFF),
            this,
            List::of);
  }

  @Override
  public synchronized Deadline schedule(Duration delay, Runnable work) {
    deadlines.add(work);
    return () -> remove(work);
  }

  @Override
  public void execute(Runnable work) {
    work.run();
  }

  @Override
  public synchronized long nowNanos() {
    return nowNanos;
  }

  /** Lets every deadline pass that is pending now. */
  public void passTime() {
    List<Runnable> due;
    synchronized (this) {
      due = List.copyOf(deadlines);
      nowNanos += Duration.ofMinutes(1).toNanos();
    }
    for (Runnable work : due) {
      if (remove(work)) {
        work.run();
      }
    }
  }

  private synchronized boolean remove(Runnable work) {
    return deadlines.remove(work);
  }
}
