package sysmem.tools.service;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringReader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.spi.ToolProvider;
import org.apache.felix.cm.json.io.Configurations;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.cm.Configuration;
import org.osgi.service.cm.ConfigurationAdmin;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.support.text.Printable;

/**
 * Puts a board's new configuration in force, one PID after another. If a component refuses its
 * part, those before it are put back.
 */
@Component
public final class ReloadTool implements ToolProvider {
  private static final Logger LOG = LoggerFactory.getLogger(ReloadTool.class);

  /** A component that does not say how it went is taken to agree. */
  private static final Duration PATIENCE = Duration.ofSeconds(3);

  /** Two components may share a PID. */
  private static final Duration AFTERTHOUGHT = Duration.ofMillis(300);

  private final BundleContext context;
  private final ConfigurationAdmin admin;
  private Map<String, ? extends Map<String, Object>> current;

  /** Starts from the configuration that the board was booted with. */
  @Activate
  public ReloadTool(BundleContext context, @Reference ConfigurationAdmin admin) throws IOException {
    this.context = context;
    this.admin = admin;
    current = read(Objects.requireNonNullElse(context.getProperty("configurator.initial"), "{}"));
  }

  @Override
  public String name() {
    return "reload";
  }

  /** Takes the whole new configuration, as the Configurator would. */
  @Override
  public synchronized int run(PrintWriter out, PrintWriter err, String... args) {
    try {
      return reload(read(args[0])) ? 0 : 1;
    } catch (IOException e) {
      LOG.error("The configuration cannot be reloaded: {}", e.toString());
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
    return 1;
  }

  private boolean reload(Map<String, ? extends Map<String, Object>> next)
      throws IOException, InterruptedException {
    var changed = new ArrayList<String>();
    for (String pid : next.keySet()) {
      if (!isSame(current.get(pid), requireNonNull(next.get(pid)))) {
        changed.add(pid);
        Optional<String> refusal = put(pid, next.get(pid));
        if (refusal.isPresent()) {
          for (String earlier : changed.reversed()) {
            var _ = put(earlier, current.get(earlier));
          }
          LOG.error(
              "The configuration stays as it was, as '{}' is refused: {}",
              pid,
              Printable.escape(refusal.get()));
          return false;
        }
      }
    }
    // Last, as nobody can refuse these.
    for (String pid : current.keySet()) {
      if (!next.containsKey(pid)) {
        changed.add(pid);
        var _ = put(pid, null);
      }
    }
    current = next;
    LOG.info(
        "The configuration is reloaded: {}",
        changed.isEmpty() ? "nothing has changed" : String.join(", ", changed));
    return true;
  }

  /** Sets or deletes a configuration, and returns any refusal. */
  private Optional<String> put(String pid, @Nullable Map<String, Object> settings)
      throws IOException, InterruptedException {
    String[] parts = pid.split("~", 2);
    Configuration configuration =
        parts.length == 1
            ? admin.getConfiguration(pid, "?")
            : admin.getFactoryConfiguration(parts[0], parts[1], "?");
    if (settings == null) {
      configuration.delete();
      return Optional.empty();
    }
    var verdicts = new LinkedBlockingQueue<String>();
    BiConsumer<String, String> listener =
        (about, verdict) -> {
          if (about.equals(pid)) {
            verdicts.add(verdict);
          }
        };
    ServiceRegistration<?> listening =
        context.registerService(
            BiConsumer.class,
            listener,
            FrameworkUtil.asDictionary(Map.of("sysmem.configuration.verdicts", true)));
    try {
      configuration.update(FrameworkUtil.asDictionary(new HashMap<>(settings)));
      String verdict = verdicts.poll(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
      while (verdict != null && verdict.isEmpty()) {
        verdict = verdicts.poll(AFTERTHOUGHT.toMillis(), TimeUnit.MILLISECONDS);
      }
      return Optional.ofNullable(verdict);
    } finally {
      listening.unregister();
    }
  }

  private static boolean isSame(@Nullable Map<String, Object> before, Map<String, Object> after) {
    return before != null
        && before.keySet().equals(after.keySet())
        && after.keySet().stream()
            .allMatch(key -> Objects.deepEquals(before.get(key), after.get(key)));
  }

  private static Map<String, ? extends Map<String, Object>> read(String json) throws IOException {
    return Configurations.buildReader()
        .build(new StringReader(json))
        .readConfigurationResource()
        .getConfigurations();
  }
}
