package sysmem.tools.launcher.service;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleEvent;
import org.osgi.framework.BundleException;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.SynchronousBundleListener;
import org.osgi.framework.startlevel.BundleStartLevel;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.support.component.Threads;
import sysmem.support.text.Printable;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.board.Container;

/**
 * Watches bundles that are updated or added. One that starts is kept for the next boot, and one
 * that does not is put back.
 */
public final class Updates implements SynchronousBundleListener, ToolProvider {
  private static final Logger LOG = LoggerFactory.getLogger(Updates.class);

  /** Less than requests wait for a heap, so that they live to see the last good one. */
  private static final Duration PATIENCE = Duration.ofSeconds(3);

  private static final long POLL_NANOS = 20_000_000;

  private final Container container;
  private final StateFolder state;
  private final ExecutorService judge =
      Executors.newSingleThreadExecutor(Threads.named("sysmem-updates"));
  private final Queue<String> complaints = new ConcurrentLinkedQueue<>();

  /** The bundles whose present jars have yet to be seen running. */
  private final Set<Bundle> onTrial = ConcurrentHashMap.newKeySet();

  /** How many of sysmem's services each had when it was last good. */
  private final Map<Bundle, Long> serviceCounts = new ConcurrentHashMap<>();

  private volatile @Nullable Thread restorer;

  private Updates(Container container, StateFolder state) {
    this.container = container;
    this.state = state;
  }

  /** Starts watching a board that has just started well. */
  public static void watch(Container container, StateFolder state) {
    var updates = new Updates(container, state);
    Stream.of(container.context().getBundles())
        .forEach(bundle -> updates.serviceCounts.put(bundle, serviceCountOf(bundle)));
    container.context().addBundleListener(updates);
    container
        .context()
        .registerService(
            ToolProvider.class,
            updates,
            FrameworkUtil.asDictionary(Map.of("sysmem.tool", updates.name())));
  }

  @Override
  public void bundleChanged(BundleEvent event) {
    Bundle bundle = event.getBundle();
    if (Thread.currentThread().equals(restorer) || bundle.getSymbolicName() == null) {
      return;
    }
    switch (event.getType()) {
      case BundleEvent.INSTALLED -> onTrial.add(bundle);
      case BundleEvent.UPDATED, BundleEvent.STARTED -> {
        if (event.getType() == BundleEvent.UPDATED) {
          onTrial.add(bundle);
        }
        if (onTrial.contains(bundle)) {
          later(bundle, () -> tryOut(bundle));
        }
      }
      case BundleEvent.UNINSTALLED ->
          later(
              bundle,
              () -> {
                onTrial.remove(bundle);
                serviceCounts.remove(bundle);
                state.forget(bundle.getSymbolicName());
              });
      default -> {}
    }
  }

  @Override
  public String name() {
    return "settle";
  }

  /** Waits for every verdict so far, and prints those that were bad. */
  @Override
  public int run(PrintWriter out, PrintWriter err, String... args) {
    CompletableFuture.runAsync(() -> {}, judge).join();
    int status = complaints.isEmpty() ? 0 : 1;
    Stream.generate(complaints::poll)
        .takeWhile(Objects::nonNull)
        .forEach(complaint -> err.println("sysmem: " + complaint));
    err.flush();
    return status;
  }

  private interface Step {
    void run() throws IOException, BundleException;
  }

  private void later(Bundle bundle, Step step) {
    judge.execute(
        () -> {
          try {
            step.run();
          } catch (IOException | BundleException | RuntimeException e) {
            complain(
                "the change of " + bundle.getSymbolicName() + " could not be kept or undone: " + e);
          }
        });
  }

  private void tryOut(Bundle bundle) throws IOException, BundleException {
    if (bundle.getState() == Bundle.UNINSTALLED
        || !bundle.adapt(BundleStartLevel.class).isPersistentlyStarted()
        || !onTrial.remove(bundle)) {
      return;
    }
    long revision = bundle.getLastModified();
    Path jar = container.jarOf(bundle);
    Optional<String> fault = awaitRunning(bundle);
    if (bundle.getLastModified() != revision) {
      // Another update has overtaken this one, and has its own trial.
      return;
    }
    if (fault.isEmpty()) {
      state.keep(bundle.getSymbolicName(), jar);
      serviceCounts.put(bundle, serviceCountOf(bundle));
      LOG.info(
          "{} {} runs, and is kept for the next start",
          bundle.getSymbolicName(),
          bundle.getVersion());
    } else {
      putBack(bundle, fault.get());
    }
  }

  private void putBack(Bundle bundle, String fault) throws IOException, BundleException {
    String failure =
        bundle.getSymbolicName() + " " + bundle.getVersion() + " does not start: " + fault;
    // A board's bundle is installed under its name, which an update cannot change.
    Optional<Path> lastGood =
        state.lastGood(bundle.getLocation()).or(() -> state.lastGood(bundle.getSymbolicName()));
    if (lastGood.isEmpty()) {
      complain(failure + "; it is not kept");
      return;
    }
    complain(failure + "; the last good one is put back");
    restorer = Thread.currentThread();
    try (InputStream jar = Files.newInputStream(lastGood.get())) {
      bundle.update(jar);
      bundle.start();
    } finally {
      restorer = null;
    }
  }

  private Optional<String> awaitRunning(Bundle bundle) {
    long startNanos = System.nanoTime();
    Optional<String> fault = faultOf(bundle);
    while (fault.isPresent() && System.nanoTime() - startNanos < PATIENCE.toNanos()) {
      LockSupport.parkNanos(POLL_NANOS);
      fault = faultOf(bundle);
    }
    return fault;
  }

  private Optional<String> faultOf(Bundle bundle) {
    if (bundle.getState() != Bundle.ACTIVE) {
      return Optional.of(
          bundle.getState() == Bundle.INSTALLED ? "it does not resolve" : "it is not active");
    }
    var report = new StringWriter();
    try {
      container.call("check", new PrintWriter(report), new PrintWriter(report), List.of());
    } catch (BoardException e) {
      return Optional.of(String.valueOf(e.getMessage()));
    }
    return report
        .toString()
        .lines()
        .map(String::strip)
        .filter(line -> line.startsWith(bundle.getSymbolicName() + " cannot start"))
        .findFirst()
        .or(
            () ->
                Optional.of("it has fewer of sysmem's services than the last")
                    .filter(_ -> serviceCountOf(bundle) < serviceCounts.getOrDefault(bundle, 0L)));
  }

  private static long serviceCountOf(Bundle bundle) {
    return Stream.ofNullable(bundle.getRegisteredServices())
        .flatMap(Stream::of)
        .flatMap(service -> Stream.of((String[]) service.getProperty(Constants.OBJECTCLASS)))
        .filter(type -> type.startsWith("sysmem.api."))
        .count();
  }

  private void complain(String complaint) {
    String text = Printable.escape(complaint);
    LOG.error("{}", text);
    // Nobody may ever ask.
    if (complaints.size() < 10) {
      complaints.add(text);
    }
  }
}
