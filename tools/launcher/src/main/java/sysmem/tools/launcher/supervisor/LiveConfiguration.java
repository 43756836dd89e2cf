package sysmem.tools.launcher.supervisor;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.cm.Configuration;
import org.osgi.service.cm.ConfigurationAdmin;
import org.osgi.service.cm.ConfigurationListener;

/** The configurations that Config Admin has now, by PID. */
final class LiveConfiguration {
  private static final Duration DELIVERY_TIMEOUT = Duration.ofSeconds(15);
  private static final Set<String> ADMINS_KEYS =
      Set.of(
          Constants.SERVICE_PID,
          ConfigurationAdmin.SERVICE_FACTORYPID,
          ConfigurationAdmin.SERVICE_BUNDLELOCATION);

  private final BundleContext context;
  private final ConfigurationAdmin admin;

  LiveConfiguration(BundleContext context) {
    this.context = context;
    admin =
        Optional.ofNullable(context.getServiceReference(ConfigurationAdmin.class))
            .map(context::getService)
            .orElseThrow(() -> new ChangeRefusedException("Config Admin is not running"));
  }

  Map<String, Map<String, Object>> read() throws IOException {
    var all = new HashMap<String, Map<String, Object>>();
    try {
      for (Configuration configuration :
          requireNonNullElse(admin.listConfigurations(null), new Configuration[0])) {
        var settings =
            new HashMap<String, Object>(FrameworkUtil.asMap(configuration.getProperties()));
        settings.keySet().removeAll(ADMINS_KEYS);
        all.put(configuration.getPid(), settings);
      }
    } catch (InvalidSyntaxException e) {
      throw new IllegalStateException(e);
    }
    return all;
  }

  /** Sets a configuration, or deletes it if the settings are null. Components hear of it later. */
  void write(String pid, @Nullable Map<String, Object> settings) throws IOException {
    String[] parts = pid.split("~", 2);
    Configuration configuration =
        parts.length == 1
            ? admin.getConfiguration(pid, "?")
            : admin.getFactoryConfiguration(parts[0], parts[1], "?");
    if (settings == null) {
      configuration.delete();
    } else {
      configuration.update(FrameworkUtil.asDictionary(new HashMap<>(settings)));
    }
  }

  /**
   * Waits until every component has taken all that has been written. Config Admin delivers events
   * in order, and SCR calls components as it gets them, so one more event marks the end.
   */
  void awaitDelivery() throws IOException {
    String marker = "sysmem.reload." + UUID.randomUUID();
    var delivered = new CountDownLatch(1);
    ConfigurationListener listener =
        event -> {
          if (event.getPid().equals(marker)) {
            delivered.countDown();
          }
        };
    ServiceRegistration<?> listening =
        context.registerService(ConfigurationListener.class, listener, null);
    try {
      write(marker, null);
      Timeouts.run(DELIVERY_TIMEOUT, delivered::await);
    } finally {
      listening.unregister();
    }
  }
}
