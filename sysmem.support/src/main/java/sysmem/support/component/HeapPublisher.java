package sysmem.support.component;

import java.lang.annotation.Annotation;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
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
 * Keeps one {@link Heap} service registered for a component. A new configuration is a hot swap like
 * any other: the successor is registered, and then its predecessor drains.
 *
 * <p>A heap that is {@link AutoCloseable} is closed once it is unregistered. Its live blocks must
 * survive that.
 */
public final class HeapPublisher implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HeapPublisher.class);

  private record Published(Heap heap, ServiceRegistration<Heap> registration) {}

  private final BundleContext context;
  private final ConfigurationGuard guard;
  private final AtomicReference<@Nullable Published> current = new AtomicReference<>();

  /** Starts with no heap. */
  public HeapPublisher(BundleContext context) {
    this.context = context;
    guard = new ConfigurationGuard(context);
  }

  /** Registers a heap in place of the current one. */
  public void publish(Heap heap) {
    var properties =
        FrameworkUtil.asDictionary(
            Map.of(Constants.SERVICE_DESCRIPTION, heap.properties().toString()));
    retire(
        current.getAndSet(
            new Published(heap, context.registerService(Heap.class, heap, properties))));
  }

  /**
   * Publishes the heap that a configuration describes. If a setting is bad or {@code open} throws
   * {@link SysmemException}, the cause is {@linkplain ConfigurationGuard reported} and the running
   * heap stays as it was.
   */
  public void configure(
      Annotation config, Map<String, ?> properties, Supplier<? extends Heap> open) {
    guard.apply(config, properties, () -> publish(open.get()));
  }

  /** Unregisters the current heap, if there is one. Another can be published later. */
  @Override
  public void close() {
    guard.close();
    retire(current.getAndSet(null));
  }

  private static void retire(@Nullable Published published) {
    if (published == null) {
      return;
    }
    published.registration().unregister();
    if (published.heap() instanceof AutoCloseable closeable) {
      try {
        closeable.close();
      } catch (Exception e) {
        LOG.error("Heap '{}' failed to close", published.heap().properties().name(), e);
      }
    }
  }
}
