package sysmem.support.component;

import java.lang.annotation.Annotation;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.ServiceRegistration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.api.heap.Heap;

/**
 * Keeps one service, such as a {@link Heap}, registered for a component. A new configuration is a
 * hot swap like any other: the successor is registered, and then its predecessor goes.
 *
 * @param <T> the service's interface. An object that is {@link AutoCloseable} is closed once it is
 *     unregistered; a heap's live blocks must survive that
 */
public final class Publisher<T> implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Publisher.class);

  private record Published(Object service, ServiceRegistration<?> registration) {}

  private final BundleContext context;
  private final Class<T> type;
  private final ConfigurationGuard guard;
  private final AtomicReference<@Nullable Published> current = new AtomicReference<>();

  /** Starts with nothing registered. */
  public Publisher(BundleContext context, Class<T> type) {
    this.context = context;
    this.type = type;
    guard = new ConfigurationGuard(context);
  }

  /** Registers a service in place of the current one. */
  public void publish(T service) {
    Map<String, ?> properties =
        service instanceof Heap heap
            ? Map.of(Constants.SERVICE_DESCRIPTION, heap.properties().toString())
            : Map.of();
    retire(
        current.getAndSet(
            new Published(
                service,
                context.registerService(type, service, FrameworkUtil.asDictionary(properties)))));
  }

  /**
   * Publishes the service that a configuration describes. If a setting is bad or {@code open}
   * throws {@link SysmemException}, the cause is {@linkplain ConfigurationGuard reported} and the
   * running service stays as it was.
   */
  public <A extends Annotation> void configure(
      A config, Map<String, ?> properties, Function<A, ? extends T> open) {
    guard.apply(config, properties, checked -> publish(open.apply(checked)));
  }

  /** Unregisters the current service, if there is one. Another can be published later. */
  @Override
  public void close() {
    guard.close();
    retire(current.getAndSet(null));
  }

  private void retire(@Nullable Published published) {
    if (published == null) {
      return;
    }
    published.registration().unregister();
    if (published.service() instanceof AutoCloseable closeable) {
      try {
        closeable.close();
      } catch (Exception e) {
        LOG.error("A {} of {} failed to close", type.getSimpleName(), context.getBundle(), e);
      }
    }
  }
}
