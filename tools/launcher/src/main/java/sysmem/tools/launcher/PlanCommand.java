package sysmem.tools.launcher;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import sysmem.support.text.ByteSize;
import sysmem.tools.launcher.board.Container;

/** Boots a board, and hands the files to the planner inside it. */
@Command(
    name = "plan",
    description =
        "Tell whether scenarios that run at the same time fit a board's pools. It takes no memory"
            + " from them.",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:everything fits",
      "1:a pool is too small, or a negotiation fails",
      "2:a file, a flag or the board is unusable"
    })
final class PlanCommand implements Callable<Integer> {
  static final class PageSize implements CommandLine.ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      long bytes;
      try {
        bytes = ByteSize.parse(text);
      } catch (IllegalArgumentException e) {
        throw new CommandLine.TypeConversionException(e.getMessage());
      }
      if (Long.bitCount(bytes) != 1 || bytes < 4 << 10 || bytes > 256 << 10) {
        throw new CommandLine.TypeConversionException(
            bytes + " bytes is not a power of two from 4KiB to 256KiB");
      }
      return bytes;
    }
  }

  private final PrintWriter out;
  private final PrintWriter err;

  @Mixin private BoardOptions board = new BoardOptions();

  @Option(names = "--json", description = "Print one JSON object.")
  private boolean json;

  @Option(
      names = "--page-size",
      paramLabel = "SIZE",
      converter = PageSize.class,
      description = "Plan for a box with such pages, such as 16KiB (default: this machine's).")
  private long pageSizeBytes;

  @Parameters(arity = "1..*", paramLabel = "FILE", description = "A scenario, in YAML or JSON.")
  private List<String> files = new ArrayList<>();

  PlanCommand(PrintWriter out, PrintWriter err) {
    this.out = out;
    this.err = err;
  }

  @Override
  public Integer call() {
    try (Container container = board.boot()) {
      var arguments = new ArrayList<>(board.arguments(json, files));
      if (pageSizeBytes > 0) {
        arguments.addFirst("--page-size=" + pageSizeBytes);
      }
      return container.call("plan", out, err, arguments);
    }
  }
}
