package sysmem.tools.launcher;

import java.io.IOException;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import sysmem.api.SysmemException;
import sysmem.support.linux.StreamListener;
import sysmem.support.text.Printable;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.service.ControlPath;
import sysmem.tools.launcher.service.ServiceLog;
import sysmem.tools.launcher.service.StateFolder;
import sysmem.tools.launcher.service.Updates;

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
          "Keep updated and added bundles here for the next start, and put back any that does not"
              + " start.")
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
    if (!board.isVerbose()) {
      System.setErr(new ServiceLog(System.err));
    }
    List<BundleJar> tools = tools(console.isPresent());
    var properties = new HashMap<>(console.map(WebConsole::frameworkProperties).orElse(Map.of()));
    properties.put("sysmem.warm.up", "true");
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
      serve(container, state);
      return 0;
    }
  }

  private List<BundleJar> tools(boolean withConsole) {
    var names = new ArrayList<>(TOOLS);
    if (!Main.hasTerminal()) {
      // It then reads nothing, but has commands and converters that 'sysmem shell' needs.
      names.add(GOGO_SHELL);
    }
    if (withConsole) {
      names.addAll(WebConsole.BUNDLES);
    }
    if (board
        .configuration()
        .getOrDefault("sysmem.board.pids", "")
        .lines()
        .anyMatch("tools.metrics"::equals)) {
      names.add("tools.metrics");
    }
    return board.find(names);
  }

  /** If the board no longer starts with its updates, but does without them, they are set aside. */
  private Container boot(
      List<BundleJar> tools, @Nullable StateFolder state, Map<String, String> properties) {
    List<BundleJar> updates = state == null ? List.of() : state.kept();
    if (state == null || updates.isEmpty()) {
      return board.bootUpdated(tools, List.of(), properties);
    }
    var why = new StringWriter();
    return tryBoot(() -> board.bootUpdated(tools, updates, properties), why)
        .orElseGet(
            () -> {
              Container plain = board.bootUpdated(tools, List.of(), properties);
              if (plain.call("check", out, new PrintWriter(Writer.nullWriter()), List.of()) == 0) {
                updates.forEach(
                    jar ->
                        state.setAside(
                            jar.file(),
                            Printable.escape(why.toString().strip().replaceAll("\\s+", " "))));
              }
              return plain;
            });
  }

  private Optional<Container> tryBoot(Supplier<Container> boot, StringWriter why) {
    Container container = null;
    try {
      container = boot.get();
      if (container.call("check", out, new PrintWriter(why), List.of()) == 0) {
        return Optional.of(container);
      }
    } catch (BoardException e) {
      why.append(e.getMessage());
    }
    Optional.ofNullable(container).ifPresent(Container::close);
    return Optional.empty();
  }

  private void serve(Container container, @Nullable StateFolder state) throws InterruptedException {

    if (Main.hasTerminal()) {
      out.println(
          "Try sysmem:heaps, collections, clients, leaks, map, inspect or negotiate; or lb, stop,"
              + " start and hc:exec sysmem. Ctrl-D ends.");
      container.add(board.find(List.of(GOGO_SHELL)).getFirst());
    } else {
      Signals.onHangUp(() -> reload(container));
    }

    if (state != null) {
      Updates.watch(container, state);
    }
    if (!Main.hasTerminal()) {
      announceReady();
      out.println("The board is running; SIGTERM or SIGINT stops it.");
    }
    container.awaitStop();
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

  private void reload(Container container) {
    try {
      container.call(
          "reload",
          out,
          err,
          List.of(board.configuration().getOrDefault("configurator.initial", "{}")));
    } catch (BoardException e) {
      LoggerFactory.getLogger(RunCommand.class)
          .error("The configuration stays as it was: {}", e.getMessage());
    }
  }
}
