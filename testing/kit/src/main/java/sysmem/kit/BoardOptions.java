package sysmem.kit;

import java.util.ArrayList;
import java.util.List;
import org.ops4j.pax.exam.CoreOptions;
import org.ops4j.pax.exam.Option;
import sysmem.tools.launcher.board.BoardFile;

/** A board for a test that runs inside OSGi, under Pax Exam's native container. */
public final class BoardOptions {
  private BoardOptions() {}

  /**
   * Returns a board's bundles and configuration, with SLF4J from the class path. The bundles start
   * without waiting for the configuration, as they may in any container, and the {@code Allocator}
   * comes once it is in.
   *
   * @param board as {@link TestBoard#boot} takes it
   */
  public static Option board(String board) {
    BoardFile file = CarriedBoards.find(board);
    var options = new ArrayList<Option>();
    for (BoardFile.Entry entry : file.bundles()) {
      options.add(
          CoreOptions.bundle(entry.jar().file().toUri().toString()).startLevel(entry.startLevel()));
    }
    file.frameworkProperties()
        .forEach((key, value) -> options.add(CoreOptions.frameworkProperty(key).value(value)));
    for (String slf4j :
        List.of("org.slf4j", "org.slf4j.spi", "org.slf4j.helpers", "org.slf4j.event")) {
      options.add(CoreOptions.systemPackages(slf4j + ";version=2.0.20", slf4j + ";version=1.7.36"));
    }
    return CoreOptions.composite(options.toArray(Option[]::new));
  }
}
