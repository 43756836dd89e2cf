package sysmem.core.runtime.policy;

/** Something that says when the system is short of memory. */
@FunctionalInterface
public interface PressureSource {
  /** Never says so. */
  PressureSource NONE = _ -> () -> {};

  /** Starts calling back, on any thread, and returns what stops that. */
  Runnable watch(Runnable onPressure);
}
