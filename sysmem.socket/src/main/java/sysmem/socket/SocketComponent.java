package sysmem.socket;

import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferenceCardinality;
import org.osgi.service.component.annotations.ReferencePolicy;
import org.osgi.service.condition.Condition;
import org.osgi.service.metatype.annotations.Designate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Allocator;
import sysmem.api.SysmemException;
import sysmem.api.inspect.Inspector;
import sysmem.api.peer.Peers;
import sysmem.socket.allocator.AllocatorInterface;
import sysmem.socket.server.Endpoint;
import sysmem.socket.server.Server;
import sysmem.support.component.ConfigurationGuard;
import sysmem.support.component.Linkage;
import sysmem.support.linux.StreamListener;

/**
 * Serves from when the board is first ready, or has started without a heap that it can do without.
 * The socket then stays while heaps are swapped.
 */
@Component(configurationPid = "sysmem.socket")
@Designate(ocd = SocketConfig.class)
public final class SocketComponent {
  private static final Logger LOG = LoggerFactory.getLogger(SocketComponent.class);

  private final BundleContext context;
  private final Peers peers;
  private final Inspector inspector;
  private final ConfigurationGuard guard;
  private Runnable applyLatest = () -> {};
  private boolean hasBeenReady;
  private Optional<Endpoint> serving = Optional.empty();
  private @Nullable Server server;

  /** Starts without a socket. */
  @Activate
  public SocketComponent(
      BundleContext context, @Reference Peers peers, @Reference Inspector inspector) {
    this.context = context;
    this.peers = peers;
    this.inspector = inspector;
    guard = new ConfigurationGuard(context);
  }

  @Activate
  @Modified
  synchronized void configure(SocketConfig given, Map<String, Object> properties) {
    applyLatest =
        () ->
            guard.apply(
                given,
                properties,
                config -> {
                  Optional<Endpoint> wanted = SocketSettings.endpoint(config, properties, context);
                  if (hasBeenReady && !wanted.equals(serving)) {
                    moveTo(wanted);
                  }
                });
    applyLatest.run();
  }

  @Reference(
      cardinality = ReferenceCardinality.OPTIONAL,
      policy = ReferencePolicy.DYNAMIC,
      target =
          "(|(osgi.condition.id="
              + Allocator.BOARD_READY_CONDITION
              + ")(osgi.condition.id=sysmem.board.started))")
  synchronized void setReady(Condition ready) {
    if (!hasBeenReady) {
      hasBeenReady = true;
      applyLatest.run();
    }
  }

  void unsetReady(Condition ready) {
    // Requests wait for an absent heap, as a bundle's do.
  }

  @Deactivate
  synchronized void deactivate() {
    applyLatest = () -> {};
    guard.close();
    if (server != null) {
      // Callbacks on tokens that outlive us will run our code.
      Linkage.complete(context.getBundle());
    }
    serve(Optional.empty());
  }

  private void moveTo(Optional<Endpoint> wanted) {
    Optional<Endpoint> former = serving;
    try {
      serve(wanted);
    } catch (SysmemException e) {
      serve(former);
      throw e;
    }
  }

  private void serve(Optional<Endpoint> endpoint) {
    Optional.ofNullable(server).ifPresent(Server::close);
    server = null;
    serving = Optional.empty();
    if (endpoint.isPresent()) {
      server =
          new Server(
              endpoint.get(),
              peers,
              new AllocatorInterface(inspector, context.getBundle().getVersion().toString()));
      serving = endpoint;
      try {
        StreamListener.announceReady();
      } catch (SysmemException e) {
        LOG.warn("systemd is not told that the socket is ready: {}", e.getMessage());
      }
    }
  }
}
