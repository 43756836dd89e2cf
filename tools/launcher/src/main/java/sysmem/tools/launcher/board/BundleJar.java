package sysmem.tools.launcher.board;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import org.osgi.framework.Constants;
import org.osgi.framework.Version;

/** A jar that is a bundle. */
public record BundleJar(Path file, String symbolicName, Version version) {
  /** Reads every jar in a folder; none if there is no such folder. */
  public static List<BundleJar> allIn(Path folder) {
    return Installation.filesIn(folder, ".jar").stream().map(BundleJar::read).toList();
  }

  /** Reads a jar's manifest, or throws {@link BoardException}. */
  public static BundleJar read(Path file) {
    if (!Files.isRegularFile(file)) {
      throw new BoardException(file, "no such file");
    }
    try (var jar = new JarFile(file.toFile(), false)) {
      Attributes headers =
          Objects.requireNonNullElseGet(jar.getManifest(), Manifest::new).getMainAttributes();
      String name = headers.getValue(Constants.BUNDLE_SYMBOLICNAME);
      if (name == null) {
        throw new BoardException(
            file, "this is no OSGi bundle: its manifest has no Bundle-SymbolicName");
      }
      return new BundleJar(
          file,
          name.split(";", 2)[0].strip(),
          Version.parseVersion(headers.getValue(Constants.BUNDLE_VERSION)));
    } catch (IOException | IllegalArgumentException e) {
      throw new BoardException(file, "cannot be read as a bundle: " + e.getMessage());
    }
  }

  /** Returns the header {@code Export-Package}. */
  public String exports() {
    try (var jar = new JarFile(file.toFile(), false)) {
      return jar.getManifest().getMainAttributes().getValue(Constants.EXPORT_PACKAGE);
    } catch (IOException e) {
      throw new BoardException(file, "cannot be read: " + e.getMessage());
    }
  }

  /** Returns that header of the jar on the class path that has a class. */
  public static String exportsOfJarWith(Class<?> type) {
    return read(Path.of(
            URI.create(type.getProtectionDomain().getCodeSource().getLocation().toString())))
        .exports();
  }
}
