package sysmem.testing.container;

import java.nio.file.Path;
import org.ops4j.pax.exam.CoreOptions;
import org.ops4j.pax.exam.Option;
import sysmem.kit.BoardOptions;

/** Turns a board into Pax Exam options. It runs outside the framework. */
final class Boards {
  private static final Path ROOT = Path.of(System.getProperty("sysmem.root"));

  private Boards() {}

  static Option[] options(String name) {
    return CoreOptions.options(
        BoardOptions.board(name.contains("/") ? ROOT.resolve(name).toString() : name),
        CoreOptions.junitBundles(),
        CoreOptions.cleanCaches());
  }
}
