package sysmem.tools.launcher;

import java.io.IOException;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import sysmem.api.SysmemException;
import sysmem.support.linux.StreamListener;
import sysmem.tools.launcher.board.BootPlan;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.service.ControlPath;
import sysmem.tools.launcher.service.ServiceLog;
import sysmem.tools.launcher.supervisor.ChangeRefusedException;
import sysmem.tools.launcher.supervisor.KeptJarBoot;
import sysmem.tools.launcher.supervisor.StateFolder;
import sysmem.tools.launcher.supervisor.Supervisor;

/** Boots a board with the tools for looking into it, and keeps it running. */
@Command(
    name = "run",
    description = {
      "Boot a board, hold the scenarios' buffers, and open a Gogo shell.",
      "With no terminal, run until SIGTERM or SIGINT, and reload the configuration on SIGHUP."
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
          "tools.jfr",
          "tools.service");

  private static final String GOGO_SHELL = "org.apache.felix.gogo.shell";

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

  @Option(
      names = "--state",
      paramLabel = "DIR",
      description =
          "Keep updated and added bundles here for the next start, and set aside any that does not"
              + " work.")
  private @Nullable Path stateFolder;

  @Mixin private ControlOption control = new ControlOption();

  @Parameters(arity = "0..*", paramLabel = "FILE", description = "A scenario, in YAML or JSON.")
  private List<String> files = new ArrayList<>();

  RunCommand(PrintStream stdout, PrintWriter out, PrintWriter err) {
    this.stdout = stdout;
    this.out = out;
    this.err = err;
  }

  @Override
  public Integer call() throws InterruptedException, IOException {
    Optional<WebConsole> console = Optional.ofNullable(port).map(WebConsole::new);
    System.setOut(stdout);
    var log = new ServiceLog(System.err, !board.isVerbose());
    System.setErr(log);
    var supervisor = new CompletableFuture<Supervisor>();
    if (!Main.hasTerminal()) {
      // Before the boot, as an early signal would otherwise end the process.
      Signals.onHangUp(() -> reloadAndLog(supervisor.join()));
    }
    BootPlan plan = board.plan();
    List<BundleJar> tools = tools(plan, console.isPresent());
    var properties = new HashMap<>(console.map(WebConsole::frameworkProperties).orElse(Map.of()));
    properties.put("sysmem.warm.up", "true");
    properties.put("sysmem.launcher.notifies", "true");
    properties.put("sysmem.control.path", ControlPath.toServe(control.path).toString());
    Optional.ofNullable(socket).ifPresent(path -> properties.put("sysmem.socket.path", path));
    if (!Main.hasTerminal()) {
      properties.put("gosh.args", "--nointeractive");
    }
    try (StateFolder state =
            stateFolder == null ? null : new StateFolder(stateFolder, board.bundlesWith(tools));
        Container container = boot(tools, state, properties)) {
      Signals.onTermination(container::beginStop);
      int status = container.run("hold", out, err, board.arguments(false, files));
      if (status != 0) {
        return status;
      }
      console.ifPresent(started -> out.println(started.awaitStart(container.context())));
      if (Main.hasTerminal()) {
        openShell(container);
      }
      supervisor.complete(
          Supervisor.start(container, Optional.ofNullable(state), plan, board::rereadPlan));
      if (!Main.hasTerminal()) {
        log.drain();
        announceReady();
        out.println("The board is running; SIGTERM or SIGINT stops it.");
      }
      container.awaitStop();
      return 0;
    } finally {
      log.drain();
    }
  }

  private List<BundleJar> tools(BootPlan plan, boolean withConsole) {
    var names = new ArrayList<>(TOOLS);
    if (!Main.hasTerminal()) {
      // It then reads nothing, but has commands and converters that 'sysmem shell' needs.
      names.add(GOGO_SHELL);
    }
    if (withConsole) {
      names.addAll(WebConsole.BUNDLES);
    }
    names.addAll(plan.optionalTools());
    return board.find(names);
  }

  private Container boot(
      List<BundleJar> tools, @Nullable StateFolder state, Map<String, String> properties) {
    Function<List<BundleJar>, Container> bootWith =
        updates -> board.bootUpdated(tools, updates, properties);
    return state == null ? bootWith.apply(List.of()) : new KeptJarBoot(state, bootWith).boot();
  }

  private void openShell(Container container) {
    out.println(
        "Try sysmem:heaps, collections, clients, leaks, map, inspect or negotiate; or lb, stop,"
            + " start and hc:exec sysmem. Ctrl-D ends.");
    container.add(board.find(List.of(GOGO_SHELL)).getFirst());
  }

  private void announceReady() {
    try {
      if (System.getenv("NOTIFY_SOCKET") != null) {
        StreamListener.announceReady();
      }
    } catch (SysmemException e) {
      err.println(
          "sysmem: warning: systemd is not told that the board is ready: " + e.getMessage());
    }
  }

  private static void reloadAndLog(Supervisor supervisor) {
    try {
      var _ = supervisor.reload();
    } catch (ChangeRefusedException e) {
      LoggerFactory.getLogger(RunCommand.class).debug("The supervisor has logged the refusal", e);
    }
  }
}
