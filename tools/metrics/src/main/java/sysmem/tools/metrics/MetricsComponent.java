package sysmem.tools.metrics;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import org.apache.felix.hc.api.HealthCheck;
import org.apache.felix.hc.api.Result;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferenceCardinality;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.component.ConfigurationGuard;
import sysmem.support.component.Settings;

/** Serves {@code /metrics}, if it has a configuration. */
@Component(configurationPid = "tools.metrics", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = MetricsComponent.Config.class)
public final class MetricsComponent {
  /** The configuration {@code tools.metrics}. */
  @ObjectClassDefinition(name = "sysmem metrics")
  public @interface Config {
    @AttributeDefinition(
        description =
            "The address to listen on. There is no password, so any other shows the figures to that"
                + " network")
    String host() default "127.0.0.1";

    @AttributeDefinition(description = "The port", min = "1", max = "65535")
    int port() default 9464;
  }

  private final Meters meters = new Meters();
  private final ConfigurationGuard guard;
  private final ServiceRegistration<AllocatorListener> listening;
  private @Nullable HttpServer server;

  @Reference(cardinality = ReferenceCardinality.OPTIONAL)
  private volatile @Nullable Inspector inspector;

  @Reference(
      cardinality = ReferenceCardinality.OPTIONAL,
      target = "(" + HealthCheck.NAME + "=sysmem)")
  private volatile @Nullable HealthCheck health;

  /** Starts to count. */
  @Activate
  public MetricsComponent(BundleContext context) {
    guard = new ConfigurationGuard(context);
    listening = context.registerService(AllocatorListener.class, meters, null);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    guard.apply(
        given,
        properties,
        config -> {
          InetSocketAddress address =
              Settings.parse(
                  "port",
                  config.host(),
                  host ->
                      new InetSocketAddress(
                          Settings.parse("host", host, InetAddress::ofLiteral), config.port()));
          if (server == null || !server.getAddress().equals(address)) {
            replaceServer(listen(address));
          }
        });
  }

  @Deactivate
  void deactivate() {
    guard.close();
    listening.unregister();
    replaceServer(null);
  }

  private void replaceServer(@Nullable HttpServer next) {
    if (server != null) {
      server.stop(0);
    }
    server = next;
  }

  private HttpServer listen(InetSocketAddress address) {
    try {
      HttpServer started = HttpServer.create(address, 0, "/metrics", this::answer);
      // A client that stalls then holds up no other.
      started.setExecutor(Thread::startVirtualThread);
      started.start();
      return started;
    } catch (IOException e) {
      throw new SysmemException(
          Status.UNAVAILABLE, "cannot listen on " + address + ": " + e.getMessage(), e);
    }
  }

  private void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      Inspector current = inspector;
      byte[] text =
          meters.scrape(current == null ? new SnapshotDTO() : current.snapshot(), healthLevel());
      exchange.getResponseHeaders().set("Content-Type", PrometheusTextFormatWriter.CONTENT_TYPE);
      exchange.sendResponseHeaders(HttpURLConnection.HTTP_OK, text.length);
      exchange.getResponseBody().write(text);
    }
  }

  private int healthLevel() {
    HealthCheck check = health;
    return switch (check == null ? Result.Status.CRITICAL : check.execute().getStatus()) {
      case OK -> 0;
      case WARN -> 1;
      default -> 2;
    };
  }
}
