package sysmem.tools.launcher.supervisor;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleException;
import org.osgi.framework.Constants;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;

/**
 * Tries new jars, and keeps them or puts the last good ones back. Each method returns a sentence
 * for the operator, or throws {@link ChangeRefusedException}.
 */
final class Updates {
  private final Container container;
  private final Bundles bundles;
  private final GoodJars goodJars;
  private final Judge judge;

  /** The bundles whose present jars have yet to be seen running. */
  private final Set<Bundle> untried = ConcurrentHashMap.newKeySet();

  private volatile @Nullable Bundle replacing;

  Updates(Container container, GoodJars goodJars, Judge judge) {
    this.container = container;
    this.goodJars = goodJars;
    this.judge = judge;
    bundles = new Bundles(container.context());
  }

  /** Notes that a bundle has a new jar, and tells whether that is someone else's doing. */
  boolean noteNewJar(Bundle bundle) {
    if (bundle.equals(replacing)) {
      return false;
    }
    untried.add(bundle);
    return true;
  }

  boolean isUntried(Bundle bundle) {
    return untried.contains(bundle);
  }

  void forget(Bundle uninstalled) throws IOException {
    untried.remove(uninstalled);
    goodJars.forget(uninstalled);
  }

  /** Updates a bundle. A jar that is plainly unfit is refused before anything has stopped. */
  String update(Bundle bundle, URI source, Supplier<BoardHealth> health) throws IOException {
    Path jar = container.temporaryFile("update-" + UUID.randomUUID() + ".jar");
    try {
      try {
        Timeouts.run(
            Bundles.TIMEOUT,
            () -> {
              try (InputStream in = source.toURL().openStream()) {
                Files.copy(in, jar);
              }
            });
        requireFit(bundle, jar);
      } catch (ChangeRefusedException e) {
        throw new ChangeRefusedException(
            bundle.getSymbolicName()
                + " stays as it was, as "
                + source
                + " is refused: "
                + e.getMessage());
      }
      if (bundles.needsRestart(bundle)) {
        return keepForRestart(bundle.getSymbolicName(), jar);
      }
      BoardHealth before = health.get();
      return tryOut(bundle, before, () -> replace(bundle, jar));
    } finally {
      Files.deleteIfExists(jar);
    }
  }

  /** Judges a jar that has come another way, such as through the web console. */
  String review(Bundle bundle, BoardHealth before) throws IOException {
    Optional<Path> good = goodJars.of(bundle);
    if (good.isPresent() && bundles.needsRestart(bundle)) {
      untried.remove(bundle);
      try {
        requireFit(bundle, container.jarOf(bundle));
        return keepForRestart(bundle.getSymbolicName(), container.jarOf(bundle));
      } finally {
        // Nothing is refreshed, so those who use it never notice.
        Timeouts.run(Bundles.TIMEOUT, () -> setJar(bundle, good.get()));
      }
    }
    return tryOut(
        bundle,
        before,
        () -> {
          requireFit(bundle, container.jarOf(bundle));
          restart(bundle);
        });
  }

  private void requireFit(Bundle bundle, Path jar) {
    Optional<Path> good = goodJars.of(bundle);
    JarCheck.requireWhole(jar, good);
    String name;
    try {
      name = BundleJar.read(jar).symbolicName();
    } catch (BoardException _) {
      throw new ChangeRefusedException(
          "it is no OSGi bundle: its manifest needs a Bundle-SymbolicName and a valid version");
    }
    String wanted = good.map(former -> BundleJar.read(former).symbolicName()).orElse(name);
    if (!name.equals(wanted)) {
      throw new ChangeRefusedException("it is the bundle " + name + ", and not " + wanted);
    }
  }

  private String keepForRestart(String name, Path jar) throws IOException {
    if (!goodJars.keep(name, jar)) {
      throw new ChangeRefusedException(
          "a restart is needed to replace "
              + name
              + ", and the board has no state folder to keep the jar in; run it with --state, or"
              + " pass the jar with --bundle");
    }
    return name
        + " "
        + BundleJar.read(jar).version()
        + " is kept for the next start. A restart is needed, as it cannot be replaced while the"
        + " board runs";
  }

  private String tryOut(Bundle bundle, BoardHealth before, Timeouts.Step change)
      throws IOException {
    String name = bundle.getSymbolicName();
    untried.remove(bundle);
    try {
      Timeouts.run(Bundles.TIMEOUT, change);
      if (!Bundles.isMeantToRun(bundle)
          && bundle.getHeaders("").get(Constants.FRAGMENT_HOST) == null) {
        untried.add(bundle);
        return name + " " + bundle.getVersion() + " will be tried when it is started";
      }
      judge.requireAsHealthyAs(before, Set.of(name));
    } catch (ChangeRefusedException e) {
      String failure = name + " " + bundle.getVersion() + " does not work: " + e.getMessage();
      throw new ChangeRefusedException(failure + "; " + rollBack(bundle, before));
    }
    if (untried.contains(bundle)) {
      return "another update of " + name + " has overtaken this one, and has its own trial";
    }
    return name
        + " "
        + bundle.getVersion()
        + (goodJars.accept(bundle)
            ? " runs, and is kept for the next start"
            : " runs until the board stops");
  }

  private String rollBack(Bundle bundle, BoardHealth before) {
    Optional<Path> good = goodJars.of(bundle);
    try {
      if (good.isEmpty()) {
        untried.add(bundle);
        Timeouts.run(Bundles.TIMEOUT, bundle::stop);
        return "it is stopped, and is not kept";
      }
      Timeouts.run(Bundles.TIMEOUT, () -> replace(bundle, good.get()));
      judge.requireAsHealthyAs(before, Set.of(bundle.getSymbolicName()));
      return "the last good one is put back";
    } catch (ChangeRefusedException e) {
      return "it is not kept, but the board has not recovered and may need a restart: "
          + e.getMessage();
    }
  }

  private void replace(Bundle bundle, Path jar) throws Exception {
    try {
      if (bundle.getState() == Bundle.ACTIVE) {
        bundle.stop(Bundle.STOP_TRANSIENT);
      }
    } catch (BundleException e) {
      // A bundle whose activator throws has stopped all the same.
      if (bundle.getState() != Bundle.RESOLVED) {
        throw e;
      }
    }
    setJar(bundle, jar);
    restart(bundle);
  }

  private void setJar(Bundle bundle, Path jar) throws IOException, BundleException {
    replacing = bundle;
    try (InputStream in = Files.newInputStream(jar)) {
      bundle.update(in);
    } finally {
      replacing = null;
    }
  }

  /** Brings those who depend on a bundle over to its present version. */
  private void restart(Bundle bundle) throws BundleException, InterruptedException {
    if (bundles.stale().contains(bundle)) {
      bundles.refresh(List.of(bundle));
    }
    if (Bundles.isMeantToRun(bundle)) {
      bundle.start();
    }
  }
}
