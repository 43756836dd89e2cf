package sysmem.testing.container;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotNull;
import static org.junit.Assert.assertTrue;

import java.io.ByteArrayInputStream;
import java.lang.ref.Cleaner;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleException;
import org.osgi.framework.FrameworkEvent;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.framework.ServiceEvent;
import org.osgi.framework.wiring.BundleWiring;
import org.osgi.framework.wiring.FrameworkWiring;
import org.osgi.service.cm.ConfigurationAdmin;
import org.osgi.util.tracker.ServiceTracker;
import sysmem.api.Allocator;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;

/** What tests do to the framework that they run in. */
final class Stage {
  static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final Path ROOT = Path.of(System.getProperty("sysmem.root"));

  private static final Cleaner CLEANER = Cleaner.create();

  private final BundleContext context;

  Stage(BundleContext context) {
    this.context = context;
  }

  /** Waits for a service. */
  <T> T service(Class<T> type) throws Exception {
    return service(type.getName(), "(objectClass=*)");
  }

  <T> T service(String type, String filter) throws Exception {
    var tracker =
        new ServiceTracker<T, T>(
            context, context.createFilter("(&(objectClass=" + type + ")" + filter + ")"), null);
    tracker.open(true);
    assertNotNull(type + filter, tracker.waitForService(PATIENCE.toMillis()));
    T service = context.getService(tracker.getServiceReference());
    tracker.close();
    return service;
  }

  /** Waits until every declared heap is present. */
  void awaitReady() throws Exception {
    service(
        "org.osgi.service.condition.Condition",
        "(osgi.condition.id=" + Allocator.BOARD_READY_CONDITION + ")");
  }

  Bundle bundle(String symbolicName) {
    return Stream.of(context.getBundles())
        .filter(bundle -> symbolicName.equals(bundle.getSymbolicName()))
        .findFirst()
        .orElseThrow();
  }

  /** Installs and starts a jar of one of the project's modules. */
  Bundle startModule(String folder, String artifact) throws BundleException {
    Bundle bundle =
        context.installBundle(
            ROOT.resolve(folder)
                .resolve("target/" + artifact + "-" + System.getProperty("sysmem.version") + ".jar")
                .toUri()
                .toString());
    bundle.start();
    return bundle;
  }

  /** Makes, installs and starts a bundle of one activator and its nested classes. */
  Bundle start(String symbolicName, Class<? extends BundleActivator> activator) throws Exception {
    Bundle bundle =
        context.installBundle(
            symbolicName, new ByteArrayInputStream(TestBundles.jar(symbolicName, activator)));
    bundle.start();
    return bundle;
  }

  /** Replaces a configuration. It takes effect a little later. */
  void configure(String pid, Map<String, Object> properties) throws Exception {
    service(ConfigurationAdmin.class)
        .getConfiguration(pid, "?")
        .update(FrameworkUtil.asDictionary(properties));
  }

  /** Returns a stage that completes when a service of the given type next goes. */
  CompletionStage<Void> whenUnregistered(Class<?> type) throws InvalidSyntaxException {
    var gone = new CompletableFuture<Void>();
    context.addServiceListener(
        event -> {
          if (event.getType() == ServiceEvent.UNREGISTERING) {
            gone.complete(null);
          }
        },
        "(objectClass=" + type.getName() + ")");
    return gone;
  }

  /**
   * Updates a bundle from where it was installed, and refreshes it so that its old classes can load
   * no more.
   */
  void updateAndRefresh(Bundle bundle) throws Exception {
    bundle.update();
    refresh(bundle);
  }

  void refresh(Bundle bundle) throws Exception {
    var refreshed = new CompletableFuture<FrameworkEvent>();
    context
        .getBundle(0)
        .adapt(FrameworkWiring.class)
        .refreshBundles(List.of(bundle), refreshed::complete);
    assertEquals(FrameworkEvent.PACKAGES_REFRESHED, await(refreshed).getType());
  }

  /** Returns a stage that completes once a bundle's present class loader has been collected. */
  static CompletionStage<Void> whenCollected(Bundle bundle) {
    var collected = new CompletableFuture<Void>();
    CLEANER.register(
        bundle.adapt(BundleWiring.class).getClassLoader(), () -> collected.complete(null));
    return collected;
  }

  static void collectUntil(CompletionStage<Void> stage) {
    for (int attempt = 0; attempt < 100 && !stage.toCompletableFuture().isDone(); attempt++) {
      System.gc();
      stage.toCompletableFuture().copy().completeOnTimeout(null, 100, TimeUnit.MILLISECONDS).join();
    }
    assertTrue("the class loader has been collected", stage.toCompletableFuture().isDone());
  }

  /** Returns a heap's entries: the active one, and any that drain. */
  List<HeapDTO> heaps(String name) throws Exception {
    return service(Inspector.class).heaps().stream()
        .filter(heap -> heap.name.equals(name))
        .toList();
  }

  long usedBytes(String heapName) throws Exception {
    return heaps(heapName).stream().mapToLong(heap -> heap.usedBytes).sum();
  }

  static <T> T await(CompletionStage<T> stage) throws Exception {
    return stage.toCompletableFuture().get(PATIENCE.toSeconds(), SECONDS);
  }
}
