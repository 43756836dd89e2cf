package sysmem.tools.launcher.supervisor;

import static java.util.Objects.requireNonNullElse;

import java.net.URI;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import sysmem.support.text.Spelling;

/**
 * The shell's commands that change a board. Those for bundles take the place of Felix's own, which
 * print a failure and then report success.
 */
public final class BundleCommands {
  private static final Map<String, Integer> START_FLAGS =
      Map.of(
          "-t",
          Bundle.START_TRANSIENT,
          "--transient",
          Bundle.START_TRANSIENT,
          "-p",
          Bundle.START_ACTIVATION_POLICY,
          "--policy",
          Bundle.START_ACTIVATION_POLICY);
  private static final Map<String, Integer> STOP_FLAGS =
      Map.of("-t", Bundle.STOP_TRANSIENT, "--transient", Bundle.STOP_TRANSIENT);

  private final BundleContext context;
  private final Supervisor supervisor;
  private final Bundles bundles;

  private BundleCommands(BundleContext context, Supervisor supervisor) {
    this.context = context;
    this.supervisor = supervisor;
    bundles = new Bundles(context);
  }

  static void register(BundleContext context, Supervisor supervisor) {
    var commands = new BundleCommands(context, supervisor);
    Map.of("felix", "install start stop update refresh uninstall", "sysmem", "reload")
        .forEach(
            (scope, names) ->
                context.registerService(
                    BundleCommands.class,
                    commands,
                    FrameworkUtil.asDictionary(
                        Map.of(
                            "osgi.command.scope",
                            scope,
                            "osgi.command.function",
                            names.split(" "),
                            Constants.SERVICE_RANKING,
                            1))));
    // The remote shell asks after each command, which may have changed a bundle in any way.
    Supplier<List<String>> failures = supervisor::takeFailures;
    context.registerService(
        Object.class,
        failures,
        FrameworkUtil.asDictionary(Map.of("sysmem.supervisor.failures", true)));
  }

  /** Installs the jars at some URLs or paths. */
  public String install(String... sources) {
    return (sources.length == 1 ? "Bundle ID: " : "Bundle IDs: ")
        + Stream.of(sources)
            .map(source -> Long.toString(installOne(source).getBundleId()))
            .collect(Collectors.joining(", "));
  }

  /** Starts bundles, and first installs those that are given by a URL or a path. */
  public void start(Object... words) {
    for (Object word : withoutFlags(words, START_FLAGS)) {
      Bundle bundle =
          lookUp(word)
              .orElseGet(
                  () ->
                      word.toString().matches(".*(/|:|\\.jar$).*")
                          ? installOne(word.toString())
                          : find(word));
      attempt(bundle + " cannot start", () -> bundle.start(options(words, START_FLAGS)));
    }
  }

  /** Stops bundles. */
  public void stop(Object... words) {
    withoutFlags(words, STOP_FLAGS).stream()
        .map(this::find)
        .forEach(
            bundle ->
                attempt(bundle + " cannot stop", () -> bundle.stop(options(words, STOP_FLAGS))));
  }

  /** Uninstalls bundles. */
  public void uninstall(Object... names) {
    Stream.of(names)
        .map(this::find)
        .forEach(bundle -> attempt(bundle + " cannot be uninstalled", bundle::uninstall));
  }

  /** Updates a bundle from where it was installed. */
  public String update(Object name) {
    Bundle bundle = find(name);
    return update(
        bundle,
        requireNonNullElse(
            bundle.getHeaders("").get(Constants.BUNDLE_UPDATELOCATION), bundle.getLocation()));
  }

  /** Updates a bundle from a URL or a path. */
  public String update(Object name, String source) {
    return supervisor.update(find(name), uriOf(source));
  }

  /** Refreshes some bundles; or with none, all whose former versions are still in use. */
  public void refresh(Object... names) {
    Collection<Bundle> wanted =
        names.length == 0 ? bundles.stale() : Stream.of(names).map(this::find).toList();
    List<Bundle> refused = wanted.stream().filter(bundles::needsRestart).toList();
    attempt(
        "the refresh has failed",
        () ->
            bundles.refresh(wanted.stream().filter(bundle -> !refused.contains(bundle)).toList()));
    if (!refused.isEmpty()) {
      throw new ChangeRefusedException(
          "a restart is needed to refresh "
              + refused.stream().map(Bundle::getSymbolicName).collect(Collectors.joining(", ")));
    }
  }

  /** Reads the board's files again, and puts their configuration in force. */
  public String reload() {
    return supervisor.reload();
  }

  private Bundle installOne(String source) {
    String location = uriOf(source).toString();
    attempt(source + " cannot be installed", () -> context.installBundle(location));
    return context.getBundle(location);
  }

  private static void attempt(String failure, Timeouts.Step step) {
    try {
      Timeouts.run(Bundles.TIMEOUT, step);
    } catch (ChangeRefusedException e) {
      throw new ChangeRefusedException(failure + ": " + e.getMessage());
    }
  }

  private static URI uriOf(String source) {
    return source.matches("\\p{Alpha}[\\w+.-]*:.*")
        ? URI.create(source.replace(" ", "%20"))
        : Path.of(source).toAbsolutePath().toUri();
  }

  private static List<Object> withoutFlags(Object[] words, Map<String, Integer> flags) {
    return Stream.of(words).filter(word -> !flags.containsKey(word.toString())).toList();
  }

  private static int options(Object[] words, Map<String, Integer> flags) {
    return Stream.of(words)
        .map(word -> flags.getOrDefault(word.toString(), 0))
        .reduce(0, (a, b) -> a | b);
  }

  private Bundle find(Object name) {
    return lookUp(name)
        .orElseThrow(
            () ->
                new ChangeRefusedException(
                    Spelling.unknown(
                        "bundle",
                        name.toString(),
                        Stream.of(context.getBundles())
                            .map(bundle -> String.valueOf(bundle.getSymbolicName()))
                            .toList())));
  }

  /** A bundle is known by its id, its symbolic name, that and a version, or its location. */
  private Optional<Bundle> lookUp(Object name) {
    return name instanceof Bundle given
        ? Optional.of(given)
        : Stream.of(context.getBundles())
            .filter(
                bundle ->
                    Stream.of(
                            Long.toString(bundle.getBundleId()),
                            bundle.getSymbolicName(),
                            bundle.getSymbolicName() + ":" + bundle.getVersion(),
                            bundle.getLocation())
                        .anyMatch(name.toString()::equals))
            .findFirst();
  }
}
