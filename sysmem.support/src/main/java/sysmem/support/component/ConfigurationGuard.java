package sysmem.support.component;

import java.lang.annotation.Annotation;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.framework.ServiceRegistration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.text.Printable;

/**
 * Applies a component's configurations so that a bad one does no harm and a corrected one still
 * takes effect.
 *
 * <p>Throwing would not do: Felix SCR never tries a component with a modified method again once its
 * activation has failed. So a refusal is logged, and until the component has started it is also
 * shown to {@link ComponentReport}.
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
      Map<String, Long> capacityByHeap,
      Map<String, Long> cmaAlignmentByHeap) {}

  /** Marks a failure that the board can do with. */
  private static final class Dispensable extends RuntimeException {
    private static final long serialVersionUID = 1;

    Dispensable(SysmemException cause) {
      super(cause);
    }
  }

  private final BundleContext context;
  private final AtomicReference<@Nullable ServiceRegistration<StartFailure>> failure =
      new AtomicReference<>();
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
    String bundle = context.getBundle().getSymbolicName();
    try {
      change.accept(Settings.check(config, properties));
      started = true;
      close();
      tellVerdict(properties, "");
    } catch (SysmemException e) {
      tellVerdict(properties, e.getMessage());
      if (started) {
        LOG.error(
            "{} refuses its new configuration and stays as it was: {}",
            bundle,
            Printable.escape(e.getMessage()));
        return;
      }
      var refusal =
          new StartFailure(
              Printable.escape(
                  bundle + " cannot start: " + e.getMessage() + placeOf(e, properties)),
              e.status() == Status.INVALID_ARGS,
              !(e.getCause() instanceof Dispensable),
              Settings.sizeByHeap(config, "capacity"),
              Settings.sizeByHeap(config, "cma_alignment"));
      if (refusal.stopsTheBoard()) {
        LoggerFactory.getLogger(StartFailure.class).error("{}", refusal.sentence());
      } else {
        LOG.warn("The board goes on, although {}", refusal.sentence());
      }
      show(context.registerService(StartFailure.class, refusal, null));
    }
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
      throw isOptional && e.status() != Status.INVALID_ARGS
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
  public void close() {
    show(null);
  }

  /**
   * Our launcher has a framework property for each setting in a board's file, which says where it
   * stands.
   */
  private String placeOf(SysmemException refusal, Map<String, ?> properties) {
    Matcher setting = Pattern.compile("setting '([^']+)'").matcher(refusal.getMessage());
    String place =
        setting.find()
            ? context.getProperty(
                "sysmem.place." + properties.get(Constants.SERVICE_PID) + "/" + setting.group(1))
            : null;
    return place == null ? "" : " (" + place + ")";
  }

  /**
   * Config Admin does not tell whoever changed a configuration what came of it, so they listen for
   * this.
   */
  @SuppressWarnings({"unchecked", "rawtypes"}) // The property stands for the type arguments.
  private void tellVerdict(Map<String, ?> properties, String refusal) {
    try {
      for (var reference :
          context.getServiceReferences(BiConsumer.class, "(sysmem.configuration.verdicts=true)")) {
        Optional.ofNullable(context.getService(reference))
            .ifPresent(
                listener ->
                    listener.accept(
                        String.valueOf(properties.get(Constants.SERVICE_PID)), refusal));
        context.ungetService(reference);
      }
    } catch (InvalidSyntaxException | IllegalStateException e) {
      LOG.debug("Nobody is told of a configuration's fate", e);
    }
  }

  private void show(@Nullable ServiceRegistration<StartFailure> registration) {
    ServiceRegistration<StartFailure> previous = failure.getAndSet(registration);
    if (previous != null) {
      previous.unregister();
    }
  }
}
