package sysmem.testing.container;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.Constants;

/** Makes bundles out of test classes. */
public final class TestBundles {
  private static final String IMPORTS =
      "sysmem.api,sysmem.api.constraints,sysmem.api.heap,sysmem.api.image,sysmem.api.secure,org.osgi.framework,org.osgi.util.tracker";

  private TestBundles() {}

  /** Returns the jar of a bundle that has one activator and its nested classes. */
  public static byte[] jar(String symbolicName, Class<? extends BundleActivator> activator)
      throws IOException {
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
    return bytes.toByteArray();
  }
}
