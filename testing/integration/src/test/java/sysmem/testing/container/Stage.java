package sysmem.testing.container;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.Assert.assertNotNull;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleException;
import org.osgi.framework.Constants;
import org.osgi.util.tracker.ServiceTracker;
import sysmem.api.Allocator;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;

/** What tests do to the framework that they run in. */
final class Stage {
  static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final Path ROOT = Path.of(System.getProperty("sysmem.root"));
  private static final String IMPORTS =
      "sysmem.api,sysmem.api.constraints,sysmem.api.heap,sysmem.api.image,org.osgi.framework";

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
    T service = tracker.waitForService(PATIENCE.toMillis());
    assertNotNull(type + filter, service);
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
    var manifest = new Manifest();
    Map.of(
            "Manifest-Version",
            "1.0",
            Constants.BUNDLE_MANIFESTVERSION,
            "2",
            Constants.BUNDLE_SYMBOLICNAME,
            symbolicName,
            Constants.BUNDLE_ACTIVATOR,
            activator.getName(),
            Constants.IMPORT_PACKAGE,
            IMPORTS)
        .forEach(manifest.getMainAttributes()::putValue);
    var bytes = new ByteArrayOutputStream();
    try (var jar = new JarOutputStream(bytes, manifest)) {
      for (Class<?> type : activator.getNestMembers()) {
        String entry = type.getName().replace('.', '/') + ".class";
        jar.putNextEntry(new JarEntry(entry));
        try (InputStream in = type.getResourceAsStream("/" + entry)) {
          in.transferTo(jar);
        }
      }
    }
    Bundle bundle =
        context.installBundle(symbolicName, new ByteArrayInputStream(bytes.toByteArray()));
    bundle.start();
    return bundle;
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
