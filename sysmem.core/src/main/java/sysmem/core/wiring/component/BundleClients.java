package sysmem.core.wiring.component;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleEvent;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.framework.ServiceFactory;
import org.osgi.framework.ServiceRegistration;
import org.osgi.framework.SynchronousBundleListener;
import org.osgi.framework.Version;
import org.osgi.framework.wiring.BundleRevision;
import sysmem.api.Allocator;
import sysmem.core.runtime.client.Client;
import sysmem.core.wiring.ClientServices;
import sysmem.core.wiring.Engine;

/** Gives each bundle services of its own, and ends what it owns when it stops. */
final class BundleClients implements SynchronousBundleListener {
  private record Served(Client client, ClientServices services) {}

  private final Engine engine;
  private final Map<Long, Served> byBundleId = new ConcurrentHashMap<>();

  BundleClients(Engine engine) {
    this.engine = engine;
  }

  /** Returns a factory for one of the services. */
  <T> ServiceFactory<T> factory(Function<ClientServices, T> pick) {
    return new ServiceFactory<>() {
      @Override
      public T getService(Bundle bundle, ServiceRegistration<T> registration) {
        return pick.apply(servicesOf(bundle));
      }

      @Override
      public void ungetService(Bundle bundle, ServiceRegistration<T> registration, T service) {
        // A bundle may get the service just to make a token; what it owns ends only when it stops.
      }
    };
  }

  private ClientServices servicesOf(Bundle bundle) {
    return byBundleId
        .computeIfAbsent(
            bundle.getBundleId(),
            id -> {
              var client =
                  engine.newClient(
                      Objects.requireNonNullElse(bundle.getSymbolicName(), "unnamed"),
                      id,
                      type -> isOfAnother(type, id));
              if (!acceptsFirstRelease(bundle)) {
                client.markBuiltSinceDeviceExports();
              }
              return new Served(client, engine.servicesFor(client));
            })
        .services();
  }

  /** Tells whether the bundle's import of the API would resolve against release 1.0. */
  private static boolean acceptsFirstRelease(Bundle bundle) {
    BundleRevision revision = bundle.adapt(BundleRevision.class);
    String api = Allocator.class.getPackageName();
    return revision == null
        || revision.getDeclaredRequirements(BundleRevision.PACKAGE_NAMESPACE).stream()
            .map(
                requirement ->
                    requirement.getDirectives().getOrDefault(Constants.FILTER_DIRECTIVE, ""))
            .filter(filter -> filter.contains("=" + api + ")"))
            .allMatch(
                filter ->
                    matches(
                        filter,
                        Map.of(
                            BundleRevision.PACKAGE_NAMESPACE,
                            api,
                            Constants.VERSION_ATTRIBUTE,
                            new Version(1, 0, 0))));
  }

  private static boolean matches(String filter, Map<String, ?> attributes) {
    try {
      return FrameworkUtil.createFilter(filter).matches(attributes);
    } catch (InvalidSyntaxException _) {
      return true;
    }
  }

  private static boolean isOfAnother(Class<?> type, long bundleId) {
    Bundle source = FrameworkUtil.getBundle(type);
    return source != null && source.getBundleId() != bundleId;
  }

  @Override
  public void bundleChanged(BundleEvent event) {
    // STOPPED rather than STOPPING, so that the bundle has had its chance to close things cleanly.
    Served served =
        event.getType() == BundleEvent.STOPPED
            ? byBundleId.remove(event.getBundle().getBundleId())
            : null;
    if (served != null) {
      served.client().stop();
    }
  }
}
