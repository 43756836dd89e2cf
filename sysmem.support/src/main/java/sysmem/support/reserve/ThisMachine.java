package sysmem.support.reserve;

import java.nio.file.Path;
import java.time.Duration;
import sysmem.support.internal.pressure.PressureMonitor;
import sysmem.support.internal.time.ThreadScheduler;

/** The real clock, and the real memory pressure. */
record ThisMachine(String pressureFile) implements Surroundings {
  private static final Duration STALL = Duration.ofMillis(150);

  @Override
  public void later(Duration delay, Runnable step) {
    ThreadScheduler.SHARED.schedule(delay, step);
  }

  @Override
  public Runnable watchPressure(Runnable onPressure) {
    return pressureFile.isEmpty()
        ? () -> {}
        : PressureMonitor.subscribe(Path.of(pressureFile), STALL, onPressure);
  }
}
