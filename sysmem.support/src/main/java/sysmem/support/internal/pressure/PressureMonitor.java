package sysmem.support.internal.pressure;

import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import sysmem.support.internal.time.ThreadScheduler;
import sysmem.support.linux.PressureWatch;

/** Shares one PSI trigger, and so one thread, among all who watch a file for the same stall. */
public final class PressureMonitor {
  private record Trigger(Path file, Duration stall) {}

  private static final Map<Trigger, PressureMonitor> MONITORS = new HashMap<>();

  private final List<Runnable> subscribers = new CopyOnWriteArrayList<>();
  private final PressureWatch watch;

  private PressureMonitor(Trigger trigger) {
    // Each on a worker, as one that frees memory may have to wait for its heap.
    watch =
        new PressureWatch(
            trigger.file(),
            trigger.stall(),
            () -> subscribers.forEach(ThreadScheduler.SHARED::execute));
  }

  /** Reports pressure as a {@link PressureWatch} does, and returns what unsubscribes. */
  public static synchronized Runnable subscribe(Path file, Duration stall, Runnable onPressure) {
    var trigger = new Trigger(file, stall);
    PressureMonitor monitor = MONITORS.computeIfAbsent(trigger, PressureMonitor::new);
    monitor.subscribers.add(onPressure);
    return () -> unsubscribe(trigger, monitor, onPressure);
  }

  private static synchronized void unsubscribe(
      Trigger trigger, PressureMonitor monitor, Runnable onPressure) {
    if (monitor.subscribers.remove(onPressure) && monitor.subscribers.isEmpty()) {
      MONITORS.remove(trigger);
      monitor.watch.close();
    }
  }
}
