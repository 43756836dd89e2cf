package sysmem.devices.v4l2;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.devices.driver.Driver;

/**
 * Waits on a V4L2 device, whose {@code EPOLLERR} may only mean that nothing is queued or streaming.
 */
final class Polling {
  /** That state cannot be waited out in the kernel, and the device's other queue may end it. */
  private static final long RETRY_NANOS = 2_000_000;

  private Polling() {}

  /** Returns what a request takes from the device, or nothing if that has nothing in time. */
  static <T> Optional<T> take(Driver device, int events, Duration timeout, Supplier<T> request) {
    long startNanos = System.nanoTime();
    for (Duration left = timeout;
        device.await(events, left);
        left = timeout.minusNanos(System.nanoTime() - startNanos)) {
      try {
        return Optional.of(request.get());
      } catch (SysmemException e) {
        if (e.status() != Status.UNAVAILABLE && e.status() != Status.NOT_FOUND) {
          throw e;
        }
      }
      if (!left.isPositive()) {
        break;
      }
      LockSupport.parkNanos(RETRY_NANOS);
    }
    return Optional.empty();
  }
}
