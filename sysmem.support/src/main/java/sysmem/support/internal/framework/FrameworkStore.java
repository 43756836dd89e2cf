package sysmem.support.internal.framework;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.framework.wiring.BundleRevision;
import org.osgi.framework.wiring.BundleWiring;

/**
 * A map that lasts as long as the OSGi framework, and so outlives a refresh of this bundle. It is a
 * service of the system bundle. Its values must be used only through types of the JDK, and their
 * meaning may not change between releases.
 */
public final class FrameworkStore {
  private static final String PROPERTY = "sysmem.store";

  /** Outside a framework there is only one copy of this class, which has a map of its own. */
  private static final ConcurrentMap<String, Object> MAP = open();

  private FrameworkStore() {}

  /** Returns what is stored under a key, of which there must be only a few. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // Each key has one type.
  public static <T> T get(String key, Supplier<T> make) {
    return (T) MAP.computeIfAbsent(key, _ -> make.get());
  }

  private static ConcurrentMap<String, Object> open() {
    try {
      return Registry.systemContext()
          .map(Registry::findOrRegister)
          .orElseGet(ConcurrentHashMap::new);
    } catch (NoClassDefFoundError _) {
      return new ConcurrentHashMap<>();
    }
  }

  /** A class of its own, as a test of a heap need not have OSGi on its class path. */
  private static final class Registry {
    /** This bundle need not be started, so it goes by its wire to the framework's packages. */
    static Optional<BundleContext> systemContext() {
      return Stream.ofNullable(FrameworkUtil.getBundle(FrameworkStore.class))
          .flatMap(bundle -> Stream.ofNullable(bundle.adapt(BundleWiring.class)))
          .flatMap(wiring -> wiring.getRequiredWires(BundleRevision.PACKAGE_NAMESPACE).stream())
          .map(wire -> wire.getProvider().getBundle())
          .filter(provider -> provider.getBundleId() == Constants.SYSTEM_BUNDLE_ID)
          .findFirst()
          .map(Bundle::getBundleContext);
    }

    // The property stands for the type.
    @SuppressWarnings({"unchecked", "LockOnNonEnclosingClassLiteral"})
    static ConcurrentMap<String, Object> findOrRegister(BundleContext system) {
      // A lock that every copy of this class shares.
      synchronized (BundleContext.class) {
        try {
          for (var reference : system.getServiceReferences(Object.class, "(" + PROPERTY + "=*)")) {
            return (ConcurrentMap<String, Object>) system.getService(reference);
          }
        } catch (InvalidSyntaxException e) {
          throw new IllegalStateException(e);
        }
        var map = new ConcurrentHashMap<String, Object>();
        system.registerService(
            Object.class, map, FrameworkUtil.asDictionary(Map.of(PROPERTY, true)));
        return map;
      }
    }
  }
}
