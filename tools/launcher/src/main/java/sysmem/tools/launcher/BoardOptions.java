package sysmem.tools.launcher;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Option;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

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
  boolean verbose;

  /**
   * Boots the board with our tools, the user's bundles, and any that a command needs, with packages
   * from the class path.
   */
  Container boot(List<BundleJar> commandBundles, List<String> systemPackages) {
    System.getProperties().putIfAbsent("org.slf4j.simpleLogger.defaultLogLevel", "warn");
    System.getProperties()
        .putIfAbsent("org.slf4j.simpleLogger.log.sysmem", verbose ? "info" : "warn");
    System.getProperties().putIfAbsent("org.slf4j.simpleLogger.showThreadName", "false");
    System.getProperties().putIfAbsent("org.slf4j.simpleLogger.showLogName", "false");
    // The tool prints these itself.
    System.getProperties()
        .putIfAbsent(
            "org.slf4j.simpleLogger.log.sysmem.support.component.ConfigurationGuard$StartFailure",
            "off");
    BoardFile file = Installation.fromSystemProperties().board(board);
    List<BundleJar> tools =
        Stream.of("org.snakeyaml.engine", "tools.scenario").map(file::find).toList();
    return Container.boot(
        file,
        Stream.of(tools, commandBundles, bundles.stream().map(BundleJar::read).toList())
            .flatMap(List::stream)
            .toList(),
        systemPackages);
  }
}
