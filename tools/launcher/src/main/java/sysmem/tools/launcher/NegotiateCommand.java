package sysmem.tools.launcher;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import sysmem.tools.launcher.board.Container;

/** Boots a board, and hands the files to the scenario tool inside it. */
@Command(
    name = "negotiate",
    description =
        "Play scenario files against a board's Allocator, and report what each participant gets.",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:every file allocated",
      "1:some negotiation or allocation failed",
      "2:a file, a flag or the board is unusable"
    })
final class NegotiateCommand implements Callable<Integer> {
  private final PrintWriter out;
  private final PrintWriter err;

  @Mixin private BoardOptions board = new BoardOptions();

  @Option(names = "--json", description = "Print one line of JSON for each file.")
  private boolean json;

  @Parameters(arity = "1..*", paramLabel = "FILE", description = "A scenario, in YAML or JSON.")
  private List<String> files = new ArrayList<>();

  NegotiateCommand(PrintWriter out, PrintWriter err) {
    this.out = out;
    this.err = err;
  }

  @Override
  public Integer call() {
    try (Container container = board.boot()) {
      return container.run("negotiate", out, err, board.arguments(json, files));
    }
  }
}
