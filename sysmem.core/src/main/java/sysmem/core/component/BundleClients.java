package sysmem.core.component;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleEvent;
import org.osgi.framework.ServiceFactory;
import org.osgi.framework.ServiceRegistration;
import org.osgi.framework.SynchronousBundleListener;
import sysmem.api.Allocator;
import sysmem.core.client.Client;
import sysmem.core.protocol.Engine;

/** Gives each bundle an allocator of its own, and ends what it owns when it stops. */
final class BundleClients implements ServiceFactory<Allocator>, SynchronousBundleListener {
  private record Served(Client client, Allocator allocator) {}

  private final Engine engine;
  private final Map<Long, Served> byBundleId = new ConcurrentHashMap<>();

  BundleClients(Engine engine) {
    this.engine = engine;
  }

  @Override
  public Allocator getService(Bundle bundle, ServiceRegistration<Allocator> registration) {
    return byBundleId
        .computeIfAbsent(
            bundle.getBundleId(),
            id -> {
              var client =
                  new Client(Objects.requireNonNullElse(bundle.getSymbolicName(), "unnamed"), id);
              return new Served(client, engine.allocatorFor(client));
            })
        .allocator();
  }

  @Override
  public void ungetService(
      Bundle bundle, ServiceRegistration<Allocator> registration, Allocator service) {
    // A bundle may get the service just to make a token; what it owns ends only when it stops.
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
