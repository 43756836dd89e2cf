package sysmem.support.component;

import java.io.IOException;
import java.io.InputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.constantpool.ClassEntry;
import java.lang.classfile.constantpool.PoolEntry;
import java.lang.classfile.constantpool.Utf8Entry;
import java.util.Collections;
import java.util.HashSet;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.Constants;
import org.osgi.framework.wiring.BundleWiring;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets a bundle's objects keep working after the bundle has been refreshed.
 *
 * <p>The JVM loads a class when it is first needed, and a refreshed bundle can load no more. The
 * code that frees a block may well not have run yet by then. So while the bundle still can, we have
 * it load every class that its code mentions.
 */
public final class Linkage {
  private static final Logger LOG = LoggerFactory.getLogger(Linkage.class);
  private static final Pattern CLASS_IN_DESCRIPTOR = Pattern.compile("L([\\w$]+(?:/[\\w$]+)+);");
  private static final Set<ClassLoader> COMPLETED =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  private Linkage() {}

  /**
   * Loads, without initialising them, a bundle's classes and all that they refer to. Call it as the
   * bundle stops.
   */
  public static void complete(@Nullable Bundle bundle) {
    BundleWiring wiring =
        bundle == null || bundle.getBundleId() == Constants.SYSTEM_BUNDLE_ID
            ? null
            : bundle.adapt(BundleWiring.class);
    ClassLoader loader = wiring == null ? null : wiring.getClassLoader();
    if (wiring == null || loader == null || !COMPLETED.add(loader)) {
      return;
    }
    var names = new HashSet<String>();
    for (String resource :
        wiring.listResources(
            "/",
            "*.class",
            BundleWiring.LISTRESOURCES_LOCAL | BundleWiring.LISTRESOURCES_RECURSE)) {
      try (InputStream in = loader.getResourceAsStream(resource)) {
        if (in != null) {
          ClassFile.of()
              .parse(in.readAllBytes())
              .constantPool()
              .forEach(entry -> collectNames(entry, names));
        }
      } catch (IOException | IllegalArgumentException e) {
        LOG.warn("Cannot read {} of {}: {}", resource, bundle, e.toString());
      }
    }
    for (String name : names) {
      try {
        Class.forName(name.replace('/', '.'), false, loader);
      } catch (ClassNotFoundException | LinkageError e) {
        // Annotations and optional imports; the bundle could not have loaded them later either.
        LOG.trace("{} cannot load {}", bundle, name, e);
      }
    }
  }

  private static void collectNames(PoolEntry entry, Set<String> names) {
    if (entry instanceof ClassEntry type) {
      names.add(type.asInternalName());
    } else if (entry instanceof Utf8Entry text) {
      CLASS_IN_DESCRIPTOR
          .matcher(text.stringValue())
          .results()
          .forEach(match -> names.add(match.group(1)));
    }
  }
}
