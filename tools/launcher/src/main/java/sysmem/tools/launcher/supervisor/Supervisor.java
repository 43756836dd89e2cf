package sysmem.tools.launcher.supervisor;

import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleEvent;
import org.osgi.framework.SynchronousBundleListener;
import org.osgi.service.cm.ConfigurationAdmin;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import org.osgi.util.promise.Promise;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.support.component.Threads;
import sysmem.support.text.Printable;
import sysmem.tools.launcher.board.BootPlan;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;

/** Makes a running board's changes one at a time, and reports and logs how each went. */
public final class Supervisor {
  private static final Logger LOG = LoggerFactory.getLogger(Supervisor.class);

  /** Nobody may ever ask for them. */
  private static final int MAX_UNREAD_FAILURES = 10;

  private interface Change {
    String make() throws IOException;
  }

  private final BundleContext context;
  private final BoardObserver observer;
  private final Updates updates;
  private final Reloads reloads;
  private final ExecutorService queue =
      Executors.newSingleThreadExecutor(Threads.named("sysmem-supervisor"));

  /** Of changes that others have made, for the shell that asks next. */
  private final BlockingQueue<String> failures = new ArrayBlockingQueue<>(MAX_UNREAD_FAILURES);

  /** How the board was when nothing was last on trial. Only the queue's thread uses it. */
  private BoardHealth baseline = new BoardHealth(Map.of());

  private Supervisor(
      Container container, Optional<StateFolder> state, BootPlan booted, Supplier<BootPlan> reread)
      throws IOException {
    context = container.context();
    observer = new BoardObserver(context);
    updates = new Updates(container, new GoodJars(container, state), new Judge(observer));
    reloads = new Reloads(context, observer, booted, reread);
  }

  /**
   * Returns the packages that a supervised board must take from the class path, so that the
   * supervisor can call SCR and Config Admin.
   */
  public static List<String> sharedPackages() {
    return Stream.of(
            ServiceComponentRuntime.class,
            ConfigurationAdmin.class,
            Promise.class,
            org.osgi.util.function.Function.class)
        .map(BundleJar::exportsOfJarWith)
        .toList();
  }

  /** Starts to supervise a board that has just started well, from a plan that can be read again. */
  public static Supervisor start(
      Container container, Optional<StateFolder> state, BootPlan booted, Supplier<BootPlan> reread)
      throws IOException {
    var supervisor = new Supervisor(container, state, booted, reread);
    supervisor.queue.execute(supervisor::noteHealth);
    container.context().addBundleListener((SynchronousBundleListener) supervisor::bundleChanged);
    BundleCommands.register(container.context(), supervisor);
    return supervisor;
  }

  /** Updates a bundle, and returns what came of it; or throws {@link ChangeRefusedException}. */
  public String update(Bundle bundle, URI source) {
    return await(
        () ->
            updates.update(
                bundle,
                source,
                () -> withStopped(observer.test(Set.of(bundle.getSymbolicName())))));
  }

  /** Reloads the configuration, in the same way. */
  public String reload() {
    return await(reloads::reload);
  }

  /** Waits for the verdicts on others' changes so far, and returns those that were bad. */
  public List<String> takeFailures() {
    CompletableFuture.runAsync(() -> {}, queue).join();
    var taken = new ArrayList<String>();
    failures.drainTo(taken);
    return taken;
  }

  private String await(Change change) {
    try {
      return CompletableFuture.supplyAsync(() -> make(change), queue).join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof ChangeRefusedException refusal ? refusal : e;
    }
  }

  private String make(Change change) {
    try {
      String outcome = Printable.escape(change.make());
      LOG.info("{}", outcome);
      return outcome;
    } catch (IOException | RuntimeException e) {
      String failure =
          Printable.escape(
              e instanceof ChangeRefusedException
                  ? String.valueOf(e.getMessage())
                  : "a change could not be kept or undone: " + e);
      LOG.error("{}", failure);
      throw new ChangeRefusedException(failure);
    } finally {
      noteHealth();
    }
  }

  /** Bundles can also be changed through the web console, or by any other bundle. */
  private void bundleChanged(BundleEvent event) {
    Bundle bundle = event.getBundle();
    if (bundle.getSymbolicName() == null || context.getBundle().getState() != Bundle.ACTIVE) {
      return;
    }
    switch (event.getType()) {
      case BundleEvent.INSTALLED -> {
        var _ = updates.noteNewJar(bundle);
      }
      case BundleEvent.UPDATED -> {
        if (updates.noteNewJar(bundle)) {
          queue.execute(() -> review(bundle));
        }
      }
      case BundleEvent.STARTED -> queue.execute(() -> review(bundle));
      case BundleEvent.STOPPED -> {
        // An update stops a bundle too, but only for a moment.
        if (!Bundles.isMeantToRun(bundle)) {
          queue.execute(this::noteHealth);
        }
      }
      case BundleEvent.UNINSTALLED ->
          queue.execute(
              () ->
                  report(
                      () -> {
                        updates.forget(bundle);
                        return bundle.getSymbolicName() + " is uninstalled";
                      }));
      default -> {}
    }
  }

  private void review(Bundle bundle) {
    if (updates.isUntried(bundle) && bundle.getState() != Bundle.UNINSTALLED) {
      report(() -> updates.review(bundle, baseline));
    } else {
      noteHealth();
    }
  }

  private void report(Change change) {
    try {
      var _ = make(change);
    } catch (ChangeRefusedException e) {
      var _ = failures.offer(String.valueOf(e.getMessage()));
    }
  }

  /** Takes a new baseline, unless a bundle is in the middle of someone's update. */
  private void noteHealth() {
    try {
      BoardHealth now = withStopped(observer.look());
      if (Stream.of(context.getBundles())
          .noneMatch(bundle -> updates.isUntried(bundle) && Bundles.isMeantToRun(bundle))) {
        baseline = now;
      }
    } catch (IllegalStateException e) {
      LOG.debug("The board is stopping", e);
    }
  }

  private BoardHealth withStopped(BoardHealth health) {
    Set<String> stopped =
        Stream.of(context.getBundles())
            .filter(bundle -> bundle.getState() != Bundle.ACTIVE)
            .map(Bundle::getSymbolicName)
            .collect(Collectors.toSet());
    return health.withServicesOf(baseline, stopped::contains);
  }
}
