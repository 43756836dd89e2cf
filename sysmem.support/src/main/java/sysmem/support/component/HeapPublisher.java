package sysmem.support.component;

import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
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
  private final AtomicReference<@Nullable Published> current = new AtomicReference<>();

  /** Starts with no heap. */
  public HeapPublisher(BundleContext context) {
    this.context = context;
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
   * Applies a changed configuration. If that throws, the cause is logged and the running heap stays
   * as it was.
   */
  public void reconfigure(Runnable change) {
    try {
      change.run();
    } catch (SysmemException e) {
      Published running = current.get();
      LOG.error(
          "{} refuses its new configuration and stays as it was: {}",
          running == null
              ? context.getBundle().getSymbolicName()
              : "Heap '" + running.heap().properties().name() + "'",
          e.getMessage());
    }
  }

  /** Unregisters the current heap, if there is one. Another can be published later. */
  @Override
  public void close() {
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
