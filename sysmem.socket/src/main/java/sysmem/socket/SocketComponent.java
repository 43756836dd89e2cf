package sysmem.socket;

import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceRegistration;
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
import sysmem.support.internal.framework.SelfTest;
import sysmem.support.linux.StreamListener;

/**
 * Serves from when the board is first ready, or has started without a heap that it can do without.
 * The socket then stays while heaps are swapped.
 */
@Component(configurationPid = "sysmem.socket")
@Designate(ocd = SocketConfig.class)
public final class SocketComponent {
  private static final Logger LOG = LoggerFactory.getLogger(SocketComponent.class);

  /** The framework property by which our launcher says that it notifies systemd itself. */
  private static final String LAUNCHER_NOTIFIES_PROPERTY = "sysmem.launcher.notifies";

  private final BundleContext context;
  private final Peers peers;
  private final Inspector inspector;
  private final ConfigurationGuard guard;
  private Runnable applyLatest = () -> {};
  private boolean hasBeenReady;
  private @Nullable ServiceRegistration<?> selfTest;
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
                  if (hasBeenReady) {
                    wanted.ifPresentOrElse(this::serve, this::stopServing);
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
    stopServing();
  }

  private void serve(Endpoint endpoint) {
    if (server != null) {
      server.reconfigure(endpoint);
      return;
    }
    server =
        new Server(
            endpoint,
            peers,
            new AllocatorInterface(inspector, context.getBundle().getVersion().toString()));
    selfTest = SelfTest.register(context, "the socket", server::selfTest);
    try {
      if (context.getProperty(LAUNCHER_NOTIFIES_PROPERTY) == null) {
        StreamListener.announceReady();
      }
    } catch (SysmemException e) {
      LOG.warn("systemd is not told that the socket is ready: {}", e.getMessage());
    }
  }

  private void stopServing() {
    Optional.ofNullable(selfTest).ifPresent(ServiceRegistration::unregister);
    Optional.ofNullable(server).ifPresent(Server::close);
    selfTest = null;
    server = null;
  }
}
