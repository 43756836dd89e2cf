package sysmem.tools.launcher;

import java.io.PrintWriter;
import java.util.List;
import picocli.CommandLine.Command;
import sysmem.support.text.Printable;
import sysmem.tools.launcher.board.Installation;

/** Lists the boards that come with sysmem. */
@Command(name = "boards", description = "List the boards that --board knows by name.")
final class BoardsCommand implements Runnable {
  private final PrintWriter out;

  BoardsCommand(PrintWriter out) {
    this.out = out;
  }

  @Override
  public void run() {
    var installation = Installation.fromSystemProperties();
    List<String> names = installation.boardNames();
    int width = names.stream().mapToInt(String::length).max().orElse(0) + 2;
    names.forEach(
        name ->
            out.println(
                Printable.escape(
                    name
                        + " ".repeat(width - name.length())
                        + installation.board(name).description())));
  }
}
