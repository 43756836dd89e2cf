package sysmem.support.component;

import static java.util.Objects.requireNonNullElse;

import java.lang.annotation.Annotation;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.ServiceRegistration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.framework.ConfigurationNotice;
import sysmem.support.internal.framework.ConfigurationNotice.Outcome;
import sysmem.support.internal.framework.InvalidSetting;
import sysmem.support.internal.framework.PoolInUse;
import sysmem.support.internal.time.ThreadScheduler;
import sysmem.support.text.Printable;

/**
 * Applies a component's configurations so that a bad one does no harm and a corrected one still
 * takes effect.
 *
 * <p>Throwing would not do: Felix SCR never tries a component with a modified method again once its
 * activation has failed. So a refusal is logged and shown as a service, where {@link
 * ComponentReport} and the launcher find it.
 */
public final class ConfigurationGuard implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ConfigurationGuard.class);

  /**
   * A service that stands for a component that could not start, perhaps only on this machine, and
   * the heap that it would have had.
   */
  record StartFailure(
      String sentence,
      boolean isBadSetting,
      boolean stopsTheBoard,
      Map<String, Long> capacityByHeap) {}

  /** Marks a failure that the board can do with. */
  private static final class Dispensable extends RuntimeException {
    private static final long serialVersionUID = 1;

    Dispensable(SysmemException cause) {
      super(cause);
    }
  }

  private static final Duration RETRY_INTERVAL = Duration.ofMillis(100);

  private final BundleContext context;
  private @Nullable ServiceRegistration<?> notice;
  private @Nullable ConfigurationNotice shown;

  /** Counts configurations and closings, so that late news of an earlier one is ignored. */
  private long generation;

  private volatile boolean started;

  /** Guards one component of the context's bundle. */
  public ConfigurationGuard(BundleContext context) {
    this.context = context;
  }

  /**
   * {@linkplain Settings#check Checks} a configuration and then passes it to {@code change}, which
   * must alter nothing if it throws {@link SysmemException}.
   */
  public <A extends Annotation> void apply(
      A config, Map<String, ?> properties, Consumer<A> change) {
    applyLate(
        config,
        properties,
        checked -> {
          change.accept(checked);
          return CompletableFuture.completedFuture(true);
        });
  }

  /** Does the same for a change that may finish after it has returned. */
  synchronized <A extends Annotation> void applyLate(
      A config, Map<String, ?> properties, Function<A, CompletableFuture<?>> change) {
    long current = ++generation;
    String pid = String.valueOf(properties.get(Constants.SERVICE_PID));
    CompletableFuture<?> outcome;
    try {
      outcome = change.apply(Settings.check(config, properties));
    } catch (RuntimeException | LinkageError e) {
      if (!started && !(e instanceof SysmemException)) {
        // Declarative Services reports that as a failed activation.
        throw e;
      }
      outcome = CompletableFuture.failedFuture(e);
    }
    if (!outcome.isDone()) {
      show(new ConfigurationNotice(pid, Outcome.PENDING, "it is slow to open", ""), this);
    }
    var _ =
        outcome.whenComplete(
            (_, thrown) ->
                ifStill(
                    current,
                    () -> {
                      if (thrown == null) {
                        started = true;
                        hide();
                        return;
                      }
                      SysmemException refusal = asRefusal(thrown);
                      refuse(refusal, pid, config);
                      if (refusal.getCause() instanceof PoolInUse) {
                        ThreadScheduler.SHARED.schedule(
                            RETRY_INTERVAL,
                            () -> ifStill(current, () -> applyLate(config, properties, change)));
                      }
                    }));
  }

  private synchronized void ifStill(long wanted, Runnable step) {
    if (generation == wanted) {
      step.run();
    }
  }

  private static SysmemException asRefusal(Throwable thrown) {
    Throwable cause =
        thrown instanceof CompletionException
            ? requireNonNullElse(thrown.getCause(), thrown)
            : thrown;
    return cause instanceof SysmemException refusal
        ? refusal
        : new SysmemException(Status.INTERNAL, cause.toString(), cause);
  }

  private void refuse(SysmemException reason, String pid, Annotation config) {
    boolean isSkipped = !started && reason.getCause() instanceof Dispensable;
    var refusal =
        new ConfigurationNotice(
            pid,
            isSkipped ? Outcome.SKIPPED : Outcome.REFUSED,
            Printable.escape(reason.getMessage()),
            InvalidSetting.keyOf(reason).orElse(""));
    if (refusal.equals(shown)) {
      return;
    }
    String bundle = context.getBundle().getSymbolicName();
    if (started) {
      LOG.error(
          "{} refuses its new configuration and stays as it was: {}", bundle, refusal.message());
      show(refusal, this);
      return;
    }
    // Our launcher has a framework property for each setting, which says where it is in the file.
    String place = context.getProperty("sysmem.place." + pid + "/" + refusal.setting());
    var failure =
        new StartFailure(
            Printable.escape(
                bundle
                    + " cannot start: "
                    + reason.getMessage()
                    + (place == null ? "" : " (" + place + ")")),
            reason.status() == Status.INVALID_ARGS,
            !isSkipped,
            Settings.sizeByHeap(config, "capacity"));
    if (isSkipped) {
      LOG.warn("The board goes on, although {}", failure.sentence());
    } else {
      LoggerFactory.getLogger(StartFailure.class).error("{}", failure.sentence());
    }
    show(refusal, failure);
  }

  /**
   * Opens hardware that a board may lack. If it is optional and fails for any cause but a bad
   * setting, the board still starts, and only the requests that need it are told.
   *
   * @since 1.1
   */
  public static <T> T optionally(boolean isOptional, Supplier<T> open) {
    try {
      return open.get();
    } catch (SysmemException e) {
      throw isOptional && e.status() != Status.INVALID_ARGS && !(e.getCause() instanceof PoolInUse)
          ? new SysmemException(e.status(), e.getMessage(), new Dispensable(e))
          : e;
    }
  }

  /** Tells whether any configuration has been applied. */
  public boolean hasStarted() {
    return started;
  }

  /** Takes back the report of a failure, if there is one. */
  @Override
  public synchronized void close() {
    generation++;
    hide();
  }

  private void show(ConfigurationNotice next, Object service) {
    ServiceRegistration<?> registration =
        context.registerService(service.getClass().getName(), service, next.properties());
    hide();
    notice = registration;
    shown = next;
  }

  private void hide() {
    if (notice != null) {
      notice.unregister();
    }
    notice = null;
    shown = null;
  }
}
