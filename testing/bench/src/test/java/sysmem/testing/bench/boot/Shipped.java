package sysmem.testing.bench.boot;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/** A board under {@code sysmem run}, started as the archive's script starts it. */
public final class Shipped implements AutoCloseable {
  /** A viewer's changes are at least so far apart. */
  public static final Duration BETWEEN_CHANGES = Duration.ofSeconds(1);

  private static final String LAUNCH =
      ". \"$0/tools/launcher/launch.sh\"; exec_launcher \"$0/tools/launcher/target/lib\" ''"
          + " \"$0/cnf\" \"$0/cnf/target/bundles\" \"$0/examples\" \"$@\"";

  private final Process process;

  /** Starts it with a client bundle, and returns at once. */
  public Shipped(String board, Path client, String... options) throws IOException {
    var launch =
        new ProcessBuilder(
            Stream.concat(
                    Stream.of(
                        "/bin/sh",
                        "-c",
                        LAUNCH,
                        Programs.ROOT.toString(),
                        "run",
                        "--board",
                        board,
                        "--bundle",
                        client.toString()),
                    Stream.of(options))
                .toList());
    launch.environment().put("JAVA_HOME", System.getProperty("java.home"));
    launch.environment().putIfAbsent("SYSMEM_AOT", "wait");
    process = launch.redirectErrorStream(true).start();
  }

  /** Waits until the command says that the board runs. */
  public Shipped running() throws IOException {
    await("The board is running");
    return this;
  }

  /** Waits until it runs and is then idle for a second. */
  public Shipped settled() throws IOException {
    running();
    for (Duration before = Duration.ZERO; cpuTime().minus(before).toMillis() > 30; ) {
      before = cpuTime();
      LockSupport.parkNanos(1_000_000_000);
    }
    return this;
  }

  /** Returns the CPU time that it has taken. */
  public Duration cpuTime() {
    return process.info().totalCpuDuration().orElseThrow();
  }

  /** Has the bundle {@code Changes} change channel, and returns the microseconds. */
  public double change(String how) throws IOException {
    process.outputWriter().append(how).append('\n').flush();
    return Double.parseDouble(await("change "));
  }

  /** Returns the times of ten changes in turn. */
  public List<Double> tenChanges(String how, Duration apart) throws IOException {
    var micros = new ArrayList<Double>();
    while (micros.size() < 10) {
      LockSupport.parkNanos(apart.toNanos());
      micros.add(change(how));
    }
    return micros;
  }

  private String await(String start) throws IOException {
    var skipped = new ArrayList<String>();
    for (String line = process.inputReader().readLine();
        line != null;
        line = process.inputReader().readLine()) {
      if (line.startsWith(start)) {
        return line.substring(start.length());
      }
      skipped.add(line);
    }
    throw new IOException("the board has ended: " + skipped);
  }

  @Override
  public void close() {
    process.destroy();
    process.onExit().join();
  }
}
