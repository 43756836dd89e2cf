package sysmem.tools.launcher;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Console;
import java.io.PrintStream;
import java.io.PrintWriter;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import sysmem.support.text.Printable;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.board.Installation;

/** The {@code sysmem} command. */
@Command(
    name = "sysmem",
    description = "A shared-buffer allocator for Java set-top boxes.",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Main.Version.class)
public final class Main {
  private static final int UNUSABLE = 2;

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"sysmem " + Main.class.getPackage().getImplementationVersion()};
    }
  }

  private Main() {}

  /** Runs a command, and exits with its status. */
  public static void main(String[] args) {
    PrintStream stdout = System.out;
    var out = new PrintWriter(stdout, true, UTF_8);
    var err = new PrintWriter(System.err, true, UTF_8);
    // Standard output is for results, whatever a bundle may print.
    System.setOut(System.err);
    System.exit(commandLine(stdout, out, err).execute(args));
  }

  static CommandLine commandLine(PrintStream stdout, PrintWriter out, PrintWriter err) {
    var command = new CommandLine(new Main());
    boolean isCheckout = Installation.fromSystemProperties().boards().endsWith("cnf");
    if (isCheckout) {
      describeTheScript(command);
    } else {
      command
          .getCommandSpec()
          .usageMessage()
          .footer("  native     Build the C library, and print where it is installed.");
    }
    // The archive has no player, which that command says.
    command
        .addSubcommand(new PlayCommand(out, err))
        .getSubcommands()
        .values()
        .forEach(play -> play.getCommandSpec().usageMessage().hidden(!isCheckout));
    command
        .addSubcommand(new NegotiateCommand(out, err))
        .addSubcommand(new PlanCommand(out, err))
        .addSubcommand(new RunCommand(stdout, out, err))
        .addSubcommand(new StatusCommand(stdout))
        .addSubcommand(new ReloadCommand(stdout))
        .addSubcommand(new CommandLine(new ShellCommand(stdout)).setStopAtPositional(true))
        .addSubcommand(new ProbeCommand(out, err))
        .addSubcommand(new BoardsCommand(out))
        .setOut(out)
        .setErr(err)
        .setExpandAtFiles(false)
        .setParameterExceptionHandler((e, _) -> complain(e))
        .setExecutionExceptionHandler(
            (e, _, _) -> {
              if (!(e instanceof BoardException)) {
                throw e;
              }
              err.println("sysmem: " + e.getMessage());
              return UNUSABLE;
            });
    return command;
  }

  private static void describeTheScript(CommandLine command) {
    command
        .getCommandSpec()
        .usageMessage()
        .footer(
            "In a source checkout:",
            "  test         Run the linters and every test; or with a MODULE, only its tests.",
            "  native       Build the C library, and print where it is installed.",
            "  test-native  Lint the C library, and test it and other clients against a live"
                + " board.",
            "  test-kernel  Test the heaps on real dma-bufs, in a kernel under QEMU.",
            "  test-arm64   Test heaps, devices and the TEE in an arm64 guest.",
            "  test-systemd Test the units in a guest that boots systemd.",
            "  bench                Measure the speed beside Netty, VMA and memset.",
            "  soak         Swap bundles under load, and look for wrong bytes and leaks.",
            "  fuzz         Fuzz the scenario reader, the negotiation and the socket.",
            "  dist         Make the archive that runs without the sources.",
            "  format       Reformat the Java sources.");
  }

  /** Tells whether standard input and output are both a terminal. */
  @SuppressWarnings("SystemConsoleNull") // Since JDK 25 it is null again without a terminal.
  static boolean hasTerminal() {
    Console console = System.console();
    return console != null && console.isTerminal();
  }

  private static int complain(CommandLine.ParameterException e) {
    PrintWriter err = e.getCommandLine().getErr();
    err.println("sysmem: " + Printable.escape(String.valueOf(e.getMessage())));
    CommandLine.UnmatchedArgumentException.printSuggestions(e, err);
    err.println("Try '" + e.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
    return UNUSABLE;
  }
}
