package sysmem.testing.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/** A run of {@code sysmem run} that has not ended. */
final class LiveBoard implements AutoCloseable {
  private static final String PROMPT = "g! ";

  private final Process process;
  private final BufferedReader output;
  final String greeting;

  private LiveBoard(List<String> command, Map<String, String> environment, String readyMark)
      throws IOException {
    var builder =
        new ProcessBuilder(command).directory(Run.ROOT.toFile()).redirectErrorStream(true);
    builder.environment().putAll(environment);
    builder.environment().put("SHELL", "/bin/sh");
    process = builder.start();
    // A read from a process cannot be interrupted, so a hang must end the process.
    CompletableFuture.delayedExecutor(90, TimeUnit.SECONDS).execute(this::close);
    output = process.inputReader(UTF_8);
    greeting = readUntil(readyMark);
  }

  static LiveBoard withoutTerminal(Map<String, String> environment, Object... arguments)
      throws IOException {
    return withoutTerminal(Run.command(arguments), environment);
  }

  static LiveBoard withoutTerminal(List<String> command, Map<String, String> environment)
      throws IOException {
    return new LiveBoard(command, environment, "SIGINT stops it.\n");
  }

  long pid() {
    return process.pid();
  }

  static LiveBoard onTerminal(Map<String, String> environment, Object... arguments)
      throws IOException {
    Optionally.needs(Files.exists(Path.of("/usr/bin/script")), "bsdutils");
    String line =
        Run.command(arguments).stream()
            .map(word -> "'" + word.replace("'", "'\\''") + "'")
            .collect(Collectors.joining(" "));
    return new LiveBoard(
        List.of("/usr/bin/script", "--quiet", "--return", "--command", line, "/dev/null"),
        environment,
        PROMPT);
  }

  /** Types a command, and returns what it prints. */
  String type(String command) throws IOException {
    process.getOutputStream().write((command + "\n").getBytes(UTF_8));
    process.getOutputStream().flush();
    String echoed = readUntil("\n" + PROMPT);
    return echoed.substring(echoed.indexOf('\n')).strip();
  }

  /** Presses Ctrl-D, and returns the exit status. */
  int endInput() throws Exception {
    process.getOutputStream().write(4);
    process.getOutputStream().flush();
    return process.waitFor();
  }

  int awaitExit() throws InterruptedException {
    return process.waitFor();
  }

  /** Sends SIGTERM, and returns what is printed from then on. */
  Run terminate() throws Exception {
    process.toHandle().destroy();
    String rest = output.readAllAsString();
    return new Run(process.waitFor(), rest, "");
  }

  /** Sends SIGHUP. */
  void hangUp() {
    Run.of(Run.ROOT, Map.of(), "sh", "-c", "kill -HUP " + process.pid()).succeeded();
  }

  /** Returns what is printed before a mark. */
  String readUntil(String mark) throws IOException {
    var text = new StringBuilder();
    while (text.indexOf(mark, Math.max(0, text.length() - mark.length())) < 0) {
      int next = output.read();
      assertThat(next).as("the output ends early: %s", text).isNotNegative();
      text.append(next == '\r' ? "" : (char) next);
    }
    return text.substring(0, text.length() - mark.length());
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroy);
    process.destroy();
  }
}
