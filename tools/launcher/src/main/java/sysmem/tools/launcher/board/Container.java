package sysmem.tools.launcher.board;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.apache.felix.framework.Felix;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleException;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.framework.ServiceReference;
import org.osgi.framework.Version;
import org.osgi.framework.hooks.resolver.ResolverHookFactory;
import org.osgi.framework.launch.Framework;
import org.osgi.service.condition.Condition;
import org.slf4j.LoggerFactory;

/**
 * A board running in Apache Felix, with a cache of its own that goes when it stops.
 *
 * <p>Bundles above the platform start only once the configuration is in. Declarative Services then
 * activates their components as they start, so that when {@link #boot} returns the board is up, or
 * has failed for good.
 */
public final class Container implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);
  private static final long POLL_NANOS = 1_000_000;

  /** SLF4J 2 serves bundles that were built for 1.7 too. */
  private static final String SLF4J_PACKAGES =
      "org.slf4j;org.slf4j.event;org.slf4j.helpers;org.slf4j.spi;version=2.0.20,"
          + "org.slf4j;org.slf4j.helpers;version=1.7.36";

  private final CacheFolder cache;
  private final Framework framework;
  private final Thread shutdownHook = new Thread(this::stop);

  private Container(Map<String, String> boardProperties, List<String> systemPackages)
      throws IOException {
    cache = new CacheFolder();
    var properties = new HashMap<>(boardProperties);
    properties.put(Constants.FRAMEWORK_STORAGE, cache.path.resolve("felix").toString());
    Stream.concat(Stream.of(SLF4J_PACKAGES), systemPackages.stream())
        .forEach(
            packages ->
                properties.merge(
                    Constants.FRAMEWORK_SYSTEMPACKAGES_EXTRA,
                    packages,
                    (earlier, more) -> earlier + "," + more));
    framework = new Felix(properties);
    Runtime.getRuntime().addShutdownHook(shutdownHook);
  }

  /**
   * Starts a board and some further bundles. One of those replaces a bundle of the board's that has
   * the same name.
   */
  public static Container boot(
      BoardFile board,
      List<BundleJar> extras,
      List<String> systemPackages,
      Map<String, String> extraProperties) {
    var entries = new LinkedHashMap<String, BoardFile.Entry>();
    board.bundles().forEach(entry -> entries.put(entry.jar().symbolicName(), entry));
    extras.forEach(
        jar ->
            entries.merge(
                jar.symbolicName(),
                new BoardFile.Entry(jar, BoardFile.CONFIGURED_LEVEL),
                (own, _) -> new BoardFile.Entry(jar, own.startLevel())));
    Container container;
    try {
      var properties = new HashMap<>(board.frameworkProperties());
      properties.putAll(extraProperties);
      container = new Container(properties, systemPackages);
    } catch (IOException e) {
      throw new BoardException("cannot make a temporary folder for the framework: " + e);
    }
    try {
      container.start(List.copyOf(entries.values()));
      container.announceStart();
      return container;
    } catch (RuntimeException e) {
      container.close();
      throw e;
    }
  }

  /**
   * Starts a board for a client that is on the class path, as tests and benchmarks are. The bundles
   * then use the API, and any further packages, from there too.
   */
  public static Container bootForClassPath(BoardFile board, String... morePackages) {
    String apiPackages = board.find("sysmem.api").exports();
    return boot(
        board,
        List.of(),
        Stream.concat(Stream.of(apiPackages), Stream.of(morePackages)).toList(),
        Map.of());
  }

  /** Returns a service that must be there. */
  public <T> T service(Class<T> type) {
    return context().getService(context().getServiceReference(type));
  }

  /** Returns the framework's own context. */
  public BundleContext context() {
    return framework.getBundleContext();
  }

  /**
   * Runs the tool that a bundle has registered under a name, if the board has started, and returns
   * the exit status.
   */
  public int run(String name, PrintWriter out, PrintWriter err, List<String> arguments) {
    int status = call("check", out, err, List.of());
    return status != 0 ? status : call(name, out, err, arguments);
  }

  /** Runs a tool whether or not the board has started. */
  public int call(String name, PrintWriter out, PrintWriter err, List<String> arguments) {
    return tool(name).run(out, err, arguments.toArray(String[]::new));
  }

  /** Tells the bundles that all have started, whether or not every heap has come. */
  private void announceStart() {
    context()
        .registerService(
            Condition.class,
            Condition.INSTANCE,
            FrameworkUtil.asDictionary(Map.of(Condition.CONDITION_ID, "sysmem.board.started")));
  }

  /** Returns Felix's copy of a bundle's present jar, which is the one with the highest revision. */
  public Path jarOf(Bundle bundle) throws IOException {
    try (Stream<Path> revisions =
        Files.list(cache.path.resolve("felix/bundle" + bundle.getBundleId()))) {
      return revisions
          .map(folder -> folder.resolve("bundle.jar"))
          .filter(Files::exists)
          .max(
              Comparator.comparing(
                  jar ->
                      Version.parseVersion(
                          String.valueOf(jar.getName(jar.getNameCount() - 2))
                              .substring("version".length()))))
          .orElseThrow(() -> new IOException("the framework has no copy of its jar"));
    }
  }

  /** Returns a path in a folder that goes when the board stops. */
  public Path temporaryFile(String name) {
    return cache.path.resolve(name);
  }

  /** Installs and starts one more bundle. */
  public void add(BundleJar jar) {
    start(install(jar), jar);
  }

  /** Has the framework stop, and returns at once. */
  public void beginStop() {
    try {
      framework.stop();
    } catch (BundleException e) {
      throw new BoardException("Apache Felix cannot stop: " + e.getMessage());
    }
  }

  /** Waits until the framework has stopped. */
  public void awaitStop() throws InterruptedException {
    framework.waitForStop(0);
  }

  private ToolProvider tool(String name) {
    try {
      return context().getServiceReferences(ToolProvider.class, null).stream()
          .map(context()::getService)
          .filter(tool -> tool != null && tool.name().equals(name))
          .findFirst()
          .orElseThrow(
              () ->
                  new BoardException(
                      "the "
                          + name
                          + " tool did not start; does the board have Declarative Services?"));
    } catch (InvalidSyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  private void start(List<BoardFile.Entry> entries) {
    try {
      framework.start();
    } catch (BundleException e) {
      throw new BoardException("Apache Felix cannot start: " + e.getMessage());
    }
    context().registerService(ResolverHookFactory.class, new FriendsOnly(), null);
    List<Bundle> bundles = entries.stream().map(entry -> install(entry.jar())).toList();
    boolean configured = false;
    for (int i = 0; i < bundles.size(); i++) {
      if (!configured && entries.get(i).startLevel() >= BoardFile.CONFIGURED_LEVEL) {
        awaitConfiguration();
        configured = true;
      }
      start(bundles.get(i), entries.get(i).jar());
    }
  }

  private Bundle install(BundleJar jar) {
    try (InputStream content = Files.newInputStream(jar.file())) {
      return context().installBundle(jar.symbolicName(), content);
    } catch (IOException | BundleException e) {
      throw new BoardException(jar.file(), "cannot be installed: " + e.getMessage());
    }
  }

  private static void start(Bundle bundle, BundleJar jar) {
    try {
      if (bundle.getHeaders().get(Constants.FRAGMENT_HOST) == null) {
        bundle.start();
      }
    } catch (BundleException e) {
      throw new BoardException(jar.file(), "cannot start: " + describe(e));
    }
  }

  /** Returns Felix's message without its repetition of every requirement. */
  public static String describe(BundleException failure) {
    return String.valueOf(failure.getMessage()).split(" Unresolved requirements:", 2)[0]
        + (failure.getCause() == null ? "" : " (" + failure.getCause() + ")");
  }

  /**
   * The Configurator gives no sign of having finished, and Config Admin's classes may be a
   * bundle's, not ours.
   */
  private void awaitConfiguration() {
    long expected =
        Objects.requireNonNullElse(context().getProperty(BoardConfiguration.PIDS_PROPERTY), "")
            .lines()
            .count();
    long startNanos = System.nanoTime();
    while (expected > 0 && configurationCount() < expected) {
      if (System.nanoTime() - startNanos > TIMEOUT.toNanos()) {
        throw new BoardException(
            "the board's configuration was not applied; is org.apache.felix.configurator among its"
                + " -runbundles?");
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
  }

  private int configurationCount() {
    String adminType = "org.osgi.service.cm.ConfigurationAdmin";
    try {
      ServiceReference<?>[] admins = context().getAllServiceReferences(adminType, null);
      if (admins == null) {
        throw new BoardException(
            "the board has a configuration, but no Config Admin; include platform.bnd as our boards"
                + " do");
      }
      Method list =
          admins[0].getBundle().loadClass(adminType).getMethod("listConfigurations", String.class);
      return list.invoke(context().getService(admins[0]), (String) null) instanceof Object[] found
          ? found.length
          : 0;
    } catch (ReflectiveOperationException | InvalidSyntaxException e) {
      throw new BoardException("Config Admin cannot list the configuration: " + e);
    }
  }

  @Override
  public void close() {
    try {
      Runtime.getRuntime().removeShutdownHook(shutdownHook);
    } catch (IllegalStateException _) {
      // A signal came first, and the hook is at work.
      return;
    }
    stop();
  }

  private void stop() {
    try {
      framework.stop();
      framework.waitForStop(TIMEOUT.toMillis());
      cache.close();
    } catch (BundleException | IOException | UncheckedIOException e) {
      LoggerFactory.getLogger(Container.class)
          .warn("The framework in {} did not stop cleanly: {}", cache.path, e.toString());
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
  }
}
