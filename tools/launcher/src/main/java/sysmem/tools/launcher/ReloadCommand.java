package sysmem.tools.launcher;

import java.io.IOException;
import java.io.PrintStream;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import sysmem.tools.launcher.service.ControlPath;
import sysmem.tools.launcher.service.RemoteShell;

/** Has a running board read its configuration again. */
@Command(
    name = "reload",
    description = "Put a running board's edited configuration in force, and say what came of it.",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:it is in force",
      "1:it is refused, and nothing has changed",
      "2:no board can be reached"
    })
final class ReloadCommand implements Callable<Integer> {
  private final PrintStream stdout;

  @Mixin private ControlOption control = new ControlOption();

  ReloadCommand(PrintStream stdout) {
    this.stdout = stdout;
  }

  @Override
  public Integer call() throws IOException {
    try (var shell = new RemoteShell(ControlPath.toReach(control.path))) {
      return shell.execute("sysmem:reload", stdout, System.err);
    }
  }
}
