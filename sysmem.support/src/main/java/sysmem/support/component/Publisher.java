package sysmem.support.component;

import java.lang.annotation.Annotation;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.framework.ServiceReference;
import org.osgi.framework.ServiceRegistration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.api.heap.Heap;
import sysmem.api.heap.NonBlocking;
import sysmem.support.internal.framework.InvalidSetting;
import sysmem.support.text.Literals;

/**
 * Keeps one service, such as a {@link Heap}, registered for a component. A new configuration is a
 * hot swap like any other: the successor is registered, and then its predecessor goes.
 *
 * <p>Hardware that hangs does not hang a swap. If closing a service takes over a quarter of a
 * second, or opening a successor over a second, the bundle goes on and the step is finished when it
 * can be.
 *
 * @param <T> the service's interface. An object that is {@link AutoCloseable} is closed once it is
 *     unregistered; a heap's live blocks must survive that
 */
public final class Publisher<T> implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Publisher.class);

  private static final Duration CLOSE_TIMEOUT = Duration.ofMillis(250);
  private static final Duration OPEN_TIMEOUT = Duration.ofSeconds(1);

  /**
   * A lock for each configuration that has had a service, so that its opens never overtake each
   * other.
   */
  private static final Map<String, Object> OPEN_LOCKS = new ConcurrentHashMap<>();

  private record Published(Object service, ServiceRegistration<?> registration) {}

  private final BundleContext context;
  private final Bundle bundle;
  private final Class<T> type;
  private final ConfigurationGuard guard;
  private final AtomicReference<@Nullable Published> current = new AtomicReference<>();

  /**
   * Counts configurations and closings, so that a late open can tell that it is no longer wanted.
   */
  private final AtomicLong generation = new AtomicLong();

  /** Starts with nothing registered. */
  public Publisher(BundleContext context, Class<T> type) {
    this.context = context;
    bundle = context.getBundle();
    this.type = type;
    guard = new ConfigurationGuard(context);
  }

  /** Registers a service in place of the current one. */
  public void publish(T service) {
    Map<String, ?> properties =
        service instanceof Heap heap
            ? Map.of(
                Constants.SERVICE_DESCRIPTION,
                heap.properties().toString(),
                Heap.NAME_PROPERTY,
                heap.properties().name(),
                Heap.TYPE_PROPERTY,
                heap.properties().type().toString())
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
    String key =
        type.getName()
            + " "
            + config.annotationType().getName()
            + " "
            + properties.get(Constants.SERVICE_PID);
    guard.applyLate(
        config,
        properties,
        checked -> {
          requireOwnName(checked);
          Object lock = OPEN_LOCKS.get(key);
          if (lock != null) {
            return swap(lock, () -> open.apply(checked));
          }
          // The first start is waited for, so that a board has either started or failed when its
          // bundles have.
          publish(open.apply(checked));
          OPEN_LOCKS.put(key, new Object());
          return CompletableFuture.completedFuture(true);
        });
  }

  /** A pool is kept under its heap's name, so opening the second heap would resize the first. */
  private void requireOwnName(Annotation config) {
    Optional<String> name = Settings.textOf(config, "name");
    Optional<String> heapType = Settings.textOf(config, "type");
    if (type != Heap.class || name.isEmpty() || heapType.isEmpty()) {
      return;
    }
    String wanted = Settings.parse("type", heapType.get(), Literals::heapType).toString();
    Published own = current.get();
    try {
      for (ServiceReference<Heap> other : context.getServiceReferences(Heap.class, null)) {
        if ((own == null || !other.equals(own.registration().getReference()))
            && name.get().equals(other.getProperty(Heap.NAME_PROPERTY))
            && !wanted.equals(other.getProperty(Heap.TYPE_PROPERTY))) {
          throw InvalidSetting.refusal(
              "name",
              "is '"
                  + name.get()
                  + "', which a heap of type "
                  + other.getProperty(Heap.TYPE_PROPERTY)
                  + " has already. The two would share one pool; give this one another name");
        }
      }
    } catch (InvalidSyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  private CompletableFuture<?> swap(Object lock, Supplier<T> open) {
    long wanted = generation.incrementAndGet();
    CompletableFuture<Optional<T>> opened =
        SideThread.run(() -> openIfWanted(wanted, lock, open), OPEN_TIMEOUT);
    if (opened.isDone()) {
      SideThread.resultOf(opened).ifPresent(this::publish);
      return opened;
    }
    LOG.warn(
        "A {} of {} is slow to open, and will serve when it has", type.getSimpleName(), bundle);
    completeLinkage();
    return opened.thenAccept(service -> service.ifPresent(late -> publishLate(wanted, late)));
  }

  private Optional<T> openIfWanted(long wanted, Object lock, Supplier<T> open) {
    synchronized (lock) {
      return generation.get() == wanted ? Optional.of(open.get()) : Optional.empty();
    }
  }

  private void publishLate(long wanted, T service) {
    // Under a lock that closing takes too, so that a stopped component is left with no service.
    synchronized (generation) {
      if (generation.get() == wanted) {
        publish(service);
        return;
      }
    }
    closeService(service);
  }

  /** Unregisters the current service, if there is one. Another can be published later. */
  @Override
  public void close() {
    guard.close();
    synchronized (generation) {
      generation.incrementAndGet();
    }
    retire(current.getAndSet(null));
  }

  private void retire(@Nullable Published published) {
    if (published == null) {
      return;
    }
    published.registration().unregister();
    if (published.service() instanceof AutoCloseable
        && published.service() instanceof NonBlocking) {
      closeService(published.service());
    } else if (published.service() instanceof AutoCloseable
        && !SideThread.run(
                () -> {
                  closeService(published.service());
                  return true;
                },
                CLOSE_TIMEOUT)
            .isDone()) {
      LOG.warn("A {} of {} is slow to close, and is left to finish", type.getSimpleName(), bundle);
      completeLinkage();
    }
  }

  private void closeService(Object service) {
    try {
      if (service instanceof AutoCloseable closeable) {
        closeable.close();
      }
    } catch (Throwable e) {
      LOG.error("A {} of {} failed to close", type.getSimpleName(), bundle, e);
    }
  }

  /**
   * The step goes on in this bundle's code and its backends', which may all be refreshed meanwhile.
   */
  private void completeLinkage() {
    Linkage.complete(bundle);
    ServiceReference<?>[] used = bundle.getServicesInUse();
    if (used != null) {
      Stream.of(used)
          .filter(
              service ->
                  Stream.of((String[]) service.getProperty(Constants.OBJECTCLASS))
                      .anyMatch(name -> name.startsWith("sysmem.api.")))
          .forEach(service -> Linkage.complete(service.getBundle()));
    }
  }
}
