package sysmem.support.reserve;

import java.time.Duration;
import sysmem.api.SysmemException;

/** Time and memory pressure, as a {@link Reserve} meets them. */
public interface Surroundings {
  /** Returns the real ones, with pressure from a PSI file; or with none, if its name is empty. */
  static Surroundings of(String pressureFile) {
    return new ThisMachine(pressureFile);
  }

  /** Runs a step on another thread, after a delay. */
  void later(Duration delay, Runnable step);

  /**
   * Starts to report pressure, and returns what stops that. It may throw {@link SysmemException}.
   */
  Runnable watchPressure(Runnable onPressure);
}
