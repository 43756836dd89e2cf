package sysmem.tools.launcher.supervisor;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.osgi.framework.BundleException;
import sysmem.support.component.Threads;
import sysmem.tools.launcher.board.Container;

/** Runs steps that reach other people's code, which may hang or throw anything. */
final class Timeouts {
  /** A step that may throw. */
  interface Step {
    void run() throws Exception;
  }

  private Timeouts() {}

  /** Throws {@link ChangeRefusedException} if the step fails. One that overruns is interrupted. */
  static void run(Duration timeout, Step step) {
    var task =
        new FutureTask<>(
            () -> {
              step.run();
              return true;
            });
    Threads.named("sysmem-change").newThread(task).start();
    try {
      var _ = task.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException e) {
      throw new ChangeRefusedException(describe(requireNonNullElse(e.getCause(), e)));
    } catch (TimeoutException _) {
      task.cancel(true);
      throw new ChangeRefusedException("it timed out after " + timeout.toSeconds() + " s");
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      throw new ChangeRefusedException("the wait for it was interrupted");
    }
  }

  private static String describe(Throwable thrown) {
    return thrown instanceof BundleException failure
        ? Container.describe(failure)
        : requireNonNullElse(thrown.getMessage(), thrown.toString());
  }
}
