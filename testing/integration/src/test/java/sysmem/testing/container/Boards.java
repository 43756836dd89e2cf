package sysmem.testing.container;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.ops4j.pax.exam.CoreOptions;
import org.ops4j.pax.exam.Option;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Installation;

/** Turns a board into Pax Exam options. It runs outside the framework. */
final class Boards {
  private static final Path ROOT = Path.of(System.getProperty("sysmem.root"));

  private Boards() {}

  /**
   * Unlike the launcher, this starts every bundle without waiting for the configuration, as any
   * container may.
   */
  static Option[] options(String name) {
    BoardFile board =
        new Installation(ROOT.resolve("cnf"), ROOT.resolve("cnf/target/bundles"))
            .board(name.contains("/") ? ROOT.resolve(name).toString() : name);
    var options = new ArrayList<Option>();
    board
        .bundles()
        .forEach(
            entry ->
                options.add(
                    CoreOptions.bundle(entry.jar().file().toUri().toString())
                        .startLevel(entry.startLevel())));
    board
        .frameworkProperties()
        .forEach((key, value) -> options.add(CoreOptions.frameworkProperty(key).value(value)));
    for (String slf4j :
        List.of("org.slf4j", "org.slf4j.spi", "org.slf4j.helpers", "org.slf4j.event")) {
      options.add(CoreOptions.systemPackages(slf4j + ";version=2.0.20", slf4j + ";version=1.7.36"));
    }
    options.add(CoreOptions.junitBundles());
    options.add(CoreOptions.cleanCaches());
    return options.toArray(Option[]::new);
  }
}
