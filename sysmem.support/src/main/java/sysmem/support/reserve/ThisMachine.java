package sysmem.support.reserve;

import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import sysmem.support.component.Threads;
import sysmem.support.linux.PressureWatch;

/** The real surroundings. Their one thread ends when it is idle. */
record ThisMachine(String pressureFile) implements Surroundings {
  private static final Duration STALL = Duration.ofMillis(150);
  private static final ScheduledThreadPoolExecutor CLOCK =
      new ScheduledThreadPoolExecutor(1, Threads.named("sysmem-reserve"));

  static {
    CLOCK.setKeepAliveTime(1, TimeUnit.SECONDS);
    CLOCK.allowCoreThreadTimeOut(true);
  }

  @Override
  public void later(Duration delay, Runnable step) {
    var _ = CLOCK.schedule(step, delay.toNanos(), TimeUnit.NANOSECONDS);
  }

  @Override
  public Runnable watchPressure(Runnable onPressure) {
    return pressureFile.isEmpty()
        ? () -> {}
        : new PressureWatch(Path.of(pressureFile), STALL, onPressure)::close;
  }
}
