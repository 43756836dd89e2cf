package sysmem.tools.launcher;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import sysmem.tools.launcher.service.ControlPath;
import sysmem.tools.launcher.service.RemoteShell;

/** Reaches a running board's Gogo. */
@Command(
    name = "shell",
    description =
        "Run a command in a running board's Gogo shell; with none, read them from standard input.",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:every command succeeded",
      "1:one failed, or an update was put back",
      "2:no board can be reached"
    })
final class ShellCommand implements Callable<Integer> {
  private final PrintStream stdout;

  @Mixin private ControlOption control = new ControlOption();

  @Parameters(
      arity = "0..*",
      paramLabel = "COMMAND",
      description = "Such as: update heap.contiguous file:/tmp/new.jar")
  private List<String> words = new ArrayList<>();

  ShellCommand(PrintStream stdout) {
    this.stdout = stdout;
  }

  @Override
  public Integer call() throws IOException {
    try (var shell = new RemoteShell(ControlPath.toReach(control.path))) {
      if (!words.isEmpty()) {
        return shell.execute(String.join(" ", words), stdout, System.err);
      }
      int status = 0;
      var input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
      for (String line = prompt(input);
          line != null && !line.strip().equals("exit");
          line = prompt(input)) {
        status = Math.max(status, shell.execute(line, stdout, System.err));
      }
      return status;
    }
  }

  private @Nullable String prompt(BufferedReader input) throws IOException {
    stdout.print(Main.hasTerminal() ? "g! " : "");
    stdout.flush();
    return input.readLine();
  }
}
