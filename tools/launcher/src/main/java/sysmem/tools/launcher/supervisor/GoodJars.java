package sysmem.tools.launcher.supervisor;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.osgi.framework.Bundle;
import org.osgi.framework.Constants;
import sysmem.tools.launcher.board.Container;

/** Each bundle's last good jar: for a rollback, and in any state folder for the next start. */
final class GoodJars {
  private final Container container;
  private final Optional<StateFolder> state;

  /** Takes the jars that the board runs now to be good. */
  GoodJars(Container container, Optional<StateFolder> state) throws IOException {
    this.container = container;
    this.state = state;
    for (Bundle bundle : container.context().getBundles()) {
      if (bundle.getBundleId() != Constants.SYSTEM_BUNDLE_ID) {
        remember(bundle);
      }
    }
  }

  Optional<Path> of(Bundle bundle) {
    return Optional.of(fileOf(bundle)).filter(Files::exists);
  }

  /** Takes a bundle's present jar to be good, and tells whether the next start will have it. */
  boolean accept(Bundle bundle) throws IOException {
    boolean isKept = keep(bundle.getSymbolicName(), container.jarOf(bundle));
    remember(bundle);
    return isKept;
  }

  /** Has the next start use a jar, and tells whether it will. */
  boolean keep(String symbolicName, Path jar) throws IOException {
    if (state.isPresent()) {
      state.get().keep(symbolicName, jar);
    }
    return state.isPresent();
  }

  void forget(Bundle bundle) throws IOException {
    Files.deleteIfExists(fileOf(bundle));
    if (state.isPresent()) {
      state.get().forget(bundle.getSymbolicName());
    }
  }

  /** The framework deletes its own copy when the bundle is updated. */
  private void remember(Bundle bundle) throws IOException {
    Files.deleteIfExists(fileOf(bundle));
    try {
      Files.createLink(fileOf(bundle), container.jarOf(bundle));
    } catch (FileSystemException _) {
      Files.copy(container.jarOf(bundle), fileOf(bundle));
    }
  }

  private Path fileOf(Bundle bundle) {
    return container.temporaryFile("good-" + bundle.getBundleId() + ".jar");
  }
}
