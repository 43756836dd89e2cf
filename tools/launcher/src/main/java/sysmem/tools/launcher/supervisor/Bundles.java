package sysmem.tools.launcher.supervisor;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.FrameworkEvent;
import org.osgi.framework.startlevel.BundleStartLevel;
import org.osgi.framework.wiring.FrameworkWiring;

/** What the supervisor asks of the framework about bundles. */
final class Bundles {
  /** For a bundle to stop and start. */
  static final Duration TIMEOUT = Duration.ofSeconds(30);

  /**
   * The first two hold the types and the pools that all others share, and the third stands for a
   * chip. Without the rest, a change could be neither commanded nor undone.
   */
  private static final Set<String> RESTART_ONLY =
      Set.of(
          "sysmem.api",
          "sysmem.support",
          "testing.firmware",
          "org.apache.felix.scr",
          "org.apache.felix.configadmin",
          "org.apache.felix.configurator",
          "org.apache.felix.gogo.runtime",
          "org.apache.felix.gogo.shell");

  private final FrameworkWiring wiring;

  Bundles(BundleContext system) {
    wiring = system.getBundle().adapt(FrameworkWiring.class);
  }

  static boolean isRestartOnly(@Nullable String symbolicName) {
    return symbolicName != null && RESTART_ONLY.contains(symbolicName);
  }

  static boolean isMeantToRun(Bundle bundle) {
    try {
      return bundle.adapt(BundleStartLevel.class).isPersistentlyStarted();
    } catch (IllegalArgumentException _) {
      // It has been uninstalled.
      return false;
    }
  }

  /** Tells whether a refresh would reach a bundle that only a restart may replace. */
  boolean needsRestart(Bundle bundle) {
    return wiring.getDependencyClosure(List.of(bundle)).stream()
        .map(Bundle::getSymbolicName)
        .anyMatch(Bundles::isRestartOnly);
  }

  /** Returns those whose former versions are still in use. */
  Collection<Bundle> stale() {
    return wiring.getRemovalPendingBundles();
  }

  /** Restarts some bundles and all that depend on them, with the present versions. */
  void refresh(Collection<Bundle> bundles) throws InterruptedException {
    var done = new CountDownLatch(1);
    wiring.refreshBundles(
        bundles,
        event -> {
          if (event.getType() == FrameworkEvent.PACKAGES_REFRESHED) {
            done.countDown();
          }
        });
    done.await();
  }
}
