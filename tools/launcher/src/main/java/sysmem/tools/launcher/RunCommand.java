package sysmem.tools.launcher;

import java.io.PrintStream;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;

/** Boots a board with the tools for looking into it, and keeps it running. */
@Command(
    name = "run",
    description = {
      "Boot a board, hold the scenarios' buffers, and open a Gogo shell.",
      "With no terminal, run until SIGTERM or SIGINT."
    })
final class RunCommand implements Callable<Integer> {
  static final List<String> TOOLS =
      List.of(
          "org.apache.felix.gogo.runtime",
          "org.apache.felix.gogo.command",
          "org.osgi.service.event",
          "org.apache.felix.http.servlet-api",
          "org.osgi.service.servlet",
          "org.apache.felix.healthcheck.api",
          "org.apache.felix.healthcheck.core",
          "sysmem.socket",
          "tools.shell",
          "tools.health",
          "tools.jfr");

  private final PrintStream stdout;
  private final PrintWriter out;
  private final PrintWriter err;

  @Mixin private BoardOptions board = new BoardOptions();

  @Option(
      names = "--console",
      paramLabel = "PORT",
      description =
          "Serve the Felix Web Console on 127.0.0.1; 0 picks a free port. The password is $"
              + WebConsole.PASSWORD_VARIABLE
              + ", or else a new one is printed.")
  private @Nullable Integer port;

  @Option(
      names = "--socket",
      paramLabel = "PATH",
      description = "Serve other processes on this Unix socket. They find it by $SYSMEM_SOCKET.")
  private @Nullable String socket;

  @Parameters(arity = "0..*", paramLabel = "FILE", description = "A scenario, in YAML or JSON.")
  private List<String> files = new ArrayList<>();

  RunCommand(PrintStream stdout, PrintWriter out, PrintWriter err) {
    this.stdout = stdout;
    this.out = out;
    this.err = err;
  }

  @Override
  public Integer call() throws InterruptedException {
    Optional<WebConsole> console = Optional.ofNullable(port).map(WebConsole::new);
    System.setOut(stdout);
    List<BundleJar> tools =
        board.find(
            Stream.concat(
                    TOOLS.stream(), console.stream().flatMap(_ -> WebConsole.BUNDLES.stream()))
                .toList());
    var properties = new HashMap<>(console.map(WebConsole::frameworkProperties).orElse(Map.of()));
    properties.put("sysmem.warm.up", "true");
    Optional.ofNullable(socket).ifPresent(path -> properties.put("sysmem.socket.path", path));
    try (Container container = board.boot(tools, List.of(), properties)) {
      Signals.onTermination(container::beginStop);
      int status = container.run("hold", out, err, board.arguments(false, files));
      if (status != 0) {
        return status;
      }
      console.ifPresent(started -> out.println(started.awaitStart(container.context())));
      if (Main.hasTerminal()) {
        out.println(
            "Try sysmem:heaps, collections, clients, leaks, map, inspect or negotiate; or lb, stop,"
                + " start and hc:exec sysmem. Ctrl-D ends.");
        container.add(board.find(List.of("org.apache.felix.gogo.shell")).getFirst());
      } else {
        out.println("The board is running; SIGTERM or SIGINT stops it.");
      }
      container.awaitStop();
      return 0;
    }
  }
}
