package sysmem.tools.launcher;

import java.io.PrintWriter;
import java.io.Writer;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import sysmem.tools.launcher.board.Container;

/**
 * What the JVM learns its ahead-of-time cache from: one board, booted with all its tools, and one
 * scenario. It touches no device and no socket.
 */
public final class Training {
  private Training() {}

  /** Takes a scenario for the board {@code amlogic-sim}. */
  public static void main(String[] args) {
    var board = new BoardOptions();
    new CommandLine(board).parseArgs("--board", "amlogic-sim");
    var out = new PrintWriter(Writer.nullWriter());
    Main.commandLine(System.out, out, out).parseArgs("run");
    try (Container container = board.boot(board.find(RunCommand.TOOLS), List.of(), Map.of())) {
      container.run("negotiate", out, out, board.arguments(false, List.of(args)));
      container.run("negotiate", out, out, board.arguments(true, List.of(args)));
    }
    System.exit(0);
  }
}
