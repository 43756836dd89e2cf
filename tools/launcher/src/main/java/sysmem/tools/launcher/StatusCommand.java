package sysmem.tools.launcher;

import java.io.IOException;
import java.io.PrintStream;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import sysmem.tools.launcher.service.ControlPath;
import sysmem.tools.launcher.service.RemoteShell;

/** Asks a running board how it is. */
@Command(
    name = "status",
    description = "Show a running board's heaps, holders and health.",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {"0:it serves", "1:its health is critical", "2:no board can be reached"})
final class StatusCommand implements Callable<Integer> {
  private final PrintStream stdout;

  @Mixin private ControlOption control = new ControlOption();

  @Option(names = "--json", description = "Print one line of JSON.")
  private boolean json;

  StatusCommand(PrintStream stdout) {
    this.stdout = stdout;
  }

  @Override
  public Integer call() throws IOException {
    try (var shell = new RemoteShell(ControlPath.toReach(control.path))) {
      return shell.execute("sysmem:status" + (json ? " --json" : ""), stdout, System.err);
    }
  }
}
