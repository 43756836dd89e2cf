package sysmem.tools.scenario.command;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.spi.ToolProvider;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleEvent;
import org.osgi.framework.BundleException;
import org.osgi.framework.Constants;
import org.osgi.framework.ServiceReference;
import org.osgi.framework.SynchronousBundleListener;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import sysmem.api.Allocator;
import sysmem.api.inspect.Inspector;
import sysmem.support.text.Printable;
import sysmem.tools.scenario.play.Performance;
import sysmem.tools.scenario.play.Result;
import sysmem.tools.scenario.report.TextReport;

/**
 * Holds scenarios' buffers on a live board. Each scenario gets an empty bundle of its own to be the
 * client, so that reports and quotas tell scenarios apart, and stopping or starting that bundle
 * gives the buffers back or takes them again.
 */
@Component(service = ToolProvider.class)
public final class HoldTool implements ToolProvider, SynchronousBundleListener {
  private final BundleContext context;
  private final Map<Bundle, Held> held = new ConcurrentHashMap<>();

  private static final class Held {
    final String file;
    final boolean verbose;
    final PrintWriter out;
    volatile @Nullable Performance performance;
    volatile int status;

    Held(String file, boolean verbose, PrintWriter out) {
      this.file = file;
      this.verbose = verbose;
      this.out = out;
    }
  }

  /** Starts with nothing held. */
  @Activate
  public HoldTool(BundleContext context) {
    this.context = context;
    context.addBundleListener(this);
  }

  @Deactivate
  void deactivate() {
    context.removeBundleListener(this);
  }

  @Override
  public String name() {
    return "hold";
  }

  @Override
  public int run(PrintWriter out, PrintWriter err, String... args) {
    var arguments = Arguments.of(args);
    for (String file : arguments.files()) {
      var scenario = new Held(file, arguments.verbose(), out);
      try {
        String name = unusedName(file);
        Bundle bundle = context.installBundle(name, emptyBundle(name));
        held.put(bundle, scenario);
        bundle.start();
      } catch (BundleException | IOException e) {
        err.println(Printable.escape("sysmem: " + file + " cannot be held: " + e.getMessage()));
        return Negotiate.UNUSABLE;
      }
      if (scenario.status == Negotiate.UNUSABLE) {
        return Negotiate.UNUSABLE;
      }
    }
    return Negotiate.ALL_ALLOCATED;
  }

  @Override
  public void bundleChanged(BundleEvent event) {
    Held scenario = held.get(event.getBundle());
    if (scenario != null && event.getType() == BundleEvent.STARTED) {
      play(scenario, event.getBundle());
    } else if (scenario != null && event.getType() == BundleEvent.STOPPING) {
      Optional.ofNullable(scenario.performance).ifPresent(Performance::close);
      scenario.performance = null;
    }
  }

  private void play(Held scenario, Bundle client) {
    ServiceReference<Allocator> allocator = context.getServiceReference(Allocator.class);
    if (allocator == null) {
      scenario.out.println("sysmem: there is no Allocator service");
      return;
    }
    var performance =
        new Performance(
            client.getBundleContext().getService(allocator),
            context.getService(context.getServiceReference(Inspector.class)).catalog());
    scenario.performance = performance;
    try {
      Result result = performance.play(scenario.file, scenario.verbose);
      scenario.status = Negotiate.statusOf(result);
      scenario.out.println(TextReport.format(scenario.file, result, scenario.verbose));
      if (result instanceof Result.Allocated) {
        scenario.out.println("  held by bundle " + client.getSymbolicName());
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
  }

  private String unusedName(String file) {
    String stem =
        "scenario." + file.replaceAll("(?s).*/|\\.[^./]*$", "").replaceAll("[^\\w-]", "_");
    String name = stem;
    for (int number = 2; context.getBundle(name) != null; number++) {
      name = stem + "-" + number;
    }
    return name;
  }

  private static InputStream emptyBundle(String symbolicName) throws IOException {
    var manifest = new Manifest();
    Map.of(
            "Manifest-Version",
            "1.0",
            Constants.BUNDLE_MANIFESTVERSION,
            "2",
            Constants.BUNDLE_SYMBOLICNAME,
            symbolicName)
        .forEach(manifest.getMainAttributes()::putValue);
    var bytes = new ByteArrayOutputStream();
    new JarOutputStream(bytes, manifest).close();
    return new ByteArrayInputStream(bytes.toByteArray());
  }
}
