package sysmem.tools.launcher;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.BootPlan;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;
import sysmem.tools.launcher.supervisor.Supervisor;

/** The options of every command that boots a board. */
final class BoardOptions {
  @Option(
      names = "--board",
      paramLabel = "NAME",
      description = "One of 'sysmem boards', or the path of your own .bndrun (default: generic).")
  private String board = "generic";

  @Option(
      names = "--bundle",
      paramLabel = "JAR",
      description = "Also install this bundle, such as a vendor's heap. May be repeated.")
  private List<Path> bundles = new ArrayList<>();

  @Option(
      names = {"-v", "--verbose"},
      description = "Log heaps, token trees and constraints to standard error.")
  private boolean verbose;

  private @Nullable BoardFile file;

  /** Boots the board with our tools and the user's bundles. */
  Container boot() {
    return boot(List.of(), List.of(), Map.of());
  }

  /** Returns every bundle that a boot with some tools would have. */
  List<BundleJar> bundlesWith(List<BundleJar> tools) {
    return Stream.concat(
            file().bundles().stream().map(BoardFile.Entry::jar), extras(tools).stream())
        .toList();
  }

  /** Returns what the board that is booted says. */
  BootPlan plan() {
    return file().plan();
  }

  /** Reads the board's files again. */
  BootPlan rereadPlan() {
    return Installation.fromSystemProperties().board(board).plan();
  }

  boolean isVerbose() {
    return verbose;
  }

  /** Finds bundles that the board does not list. */
  List<BundleJar> find(List<String> symbolicNames) {
    return symbolicNames.stream().map(file()::find).toList();
  }

  /** Returns the arguments that a scenario tool takes. */
  List<String> arguments(boolean json, List<String> files) {
    return Stream.of(
            json ? List.of("--json") : List.<String>of(),
            verbose ? List.of("--verbose") : List.<String>of(),
            List.of("--"),
            files)
        .flatMap(List::stream)
        .toList();
  }

  private BoardFile file() {
    if (file == null) {
      configureLogging();
      file = Installation.fromSystemProperties().board(board);
    }
    return file;
  }

  /**
   * Boots the board with our tools, the user's bundles, and any that a command needs, with packages
   * from the class path.
   */
  Container boot(
      List<BundleJar> commandBundles, List<String> systemPackages, Map<String, String> properties) {
    return Container.boot(file(), extras(commandBundles), systemPackages, properties);
  }

  /** Does the same for a supervisor, with updates that replace any of those. */
  Container bootUpdated(
      List<BundleJar> tools, List<BundleJar> updates, Map<String, String> properties) {
    return Container.boot(
        file(),
        Stream.concat(extras(tools).stream(), updates.stream()).toList(),
        Supervisor.sharedPackages(),
        properties);
  }

  private List<BundleJar> extras(List<BundleJar> commandBundles) {
    return Stream.of(
            find(List.of("org.snakeyaml.engine", "tools.scenario")),
            commandBundles,
            bundles.stream().map(BundleJar::read).toList())
        .flatMap(List::stream)
        .toList();
  }

  /** The tools print failures to start themselves. */
  private void configureLogging() {
    Map.of(
            "defaultLogLevel",
            "warn",
            "log.sysmem",
            verbose ? "info" : "warn",
            "log.sysmem.tools.service",
            "info",
            "log.sysmem.tools.launcher.supervisor",
            "info",
            // Gogo would otherwise send a line to the shell whose command caused it, which may not
            // read.
            "cacheOutputStream",
            "true",
            "showThreadName",
            "false",
            "showLogName",
            "false",
            "log.sysmem.support.component.ConfigurationGuard$StartFailure",
            "off")
        .forEach(
            (key, value) ->
                System.getProperties().putIfAbsent("org.slf4j.simpleLogger." + key, value));
  }
}
