package sysmem.testing.bench.boot;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.osgi.framework.Constants;
import sysmem.testing.bench.client.FirstBuffer;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.BundleJar;

/** Starts new JVMs on a set of bundles, and measures them from outside. */
public final class Boot {
  private static final Set<String> SCR =
      Set.of(
          "org.apache.felix.scr",
          "org.osgi.service.component",
          "org.osgi.util.promise",
          "org.osgi.util.function");
  private static final List<String> FLAGS =
      List.of(
          "-XX:TieredStopAtLevel=1",
          "-XX:+UseSerialGC",
          "-Xms16m",
          "-XX:-UsePerfData",
          "--enable-native-access=ALL-UNNAMED",
          "--sun-misc-unsafe-memory-access=allow",
          "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn");
  private static final Duration SETTLING = Duration.ofSeconds(7);
  private static final Duration IDLING = Duration.ofSeconds(5);

  /**
   * The time from spawning to the last bundle's start, and the peak resident memory less the pools'
   * pages.
   */
  public record Result(double millis, double mebibytes) {}

  private final List<String> command = new ArrayList<>();

  private Boot(Map<String, String> frameworkProperties, Stream<Path> jars, Path launcher)
      throws IOException {
    Path folder = Programs.BUILT;
    var properties = new Properties();
    properties.putAll(frameworkProperties);
    properties.put(Constants.FRAMEWORK_STORAGE, folder.resolve("cache").toString());
    properties.put(
        Constants.FRAMEWORK_STORAGE_CLEAN, Constants.FRAMEWORK_STORAGE_CLEAN_ONFIRSTINIT);
    properties.put(Constants.FRAMEWORK_SYSTEMPACKAGES_EXTRA, "org.slf4j;version=2.0.20");
    Path file = Files.createTempFile(folder, "framework", ".properties");
    try (OutputStream out = Files.newOutputStream(file)) {
      properties.store(out, null);
    }
    command.add(ProcessHandle.current().info().command().orElseThrow());
    command.addAll(FLAGS);
    String classPath =
        Stream.of(System.getProperty("java.class.path").split(":"))
            .filter(entry -> entry.matches(".*(felix.framework[^/]*|slf4j-[^/]*)"))
            .collect(Collectors.joining(":"));
    command.addAll(
        List.of("-cp", launcher + ":" + classPath, BareLauncher.class.getName(), file.toString()));
    jars.map(Path::toString).forEach(command::add);
  }

  /** Returns a jar of the launcher for both sides, as the JVM caches no classes from a folder. */
  public static Path launcher() throws IOException {
    return Programs.jar("launcher", BareLauncher.class, Map.of());
  }

  /** The board's bundles and configuration, and a client. */
  public static Boot ours(BoardFile board, Path launcher) throws IOException {
    return new Boot(
        board.frameworkProperties(),
        Stream.concat(
            board.bundles().stream().map(entry -> entry.jar().file()),
            Stream.of(Programs.bundleOf(FirstBuffer.class))),
        launcher);
  }

  /** Felix with Declarative Services alone. */
  public static Boot bare(BoardFile board, Path launcher) throws IOException {
    return new Boot(
        Map.of(),
        board.bundles().stream()
            .map(BoardFile.Entry::jar)
            .filter(jar -> SCR.contains(jar.symbolicName()))
            .map(BundleJar::file),
        launcher);
  }

  /** Makes an ahead-of-time cache as the launcher does, and uses it from now on. */
  public Boot cached(String name) throws IOException {
    Path cache = Programs.BUILT.resolve(name + ".aot");
    var training = new ArrayList<>(command);
    training.addAll(
        1,
        List.of(
            "-XX:+UnlockDiagnosticVMOptions",
            "-XX:-AOTAdapterCaching",
            "-Xlog:disable",
            "-XX:AOTCacheOutput=" + cache));
    new ProcessBuilder(training)
        .redirectInput(new File("/dev/null"))
        .redirectOutput(ProcessBuilder.Redirect.DISCARD)
        .redirectErrorStream(true)
        .start()
        .onExit()
        .join();
    command.addAll(1, List.of("-XX:AOTMode=on", "-XX:AOTCache=" + cache));
    return this;
  }

  /** Boots once. */
  public Result once() throws IOException {
    long startNanos = System.nanoTime();
    Process process = start();
    double millis = (System.nanoTime() - startNanos) / 1e6;
    double mebibytes = (kibibytes(process, "VmHWM") - kibibytes(process, "RssShmem")) / 1024.0;
    process.getOutputStream().close();
    process.onExit().join();
    return new Result(millis, mebibytes);
  }

  /** Returns the CPU time that a settled JVM takes in a second, in microseconds. */
  public double idleMicros() throws IOException {
    Process process = start();
    LockSupport.parkNanos(SETTLING.toNanos());
    Map<String, Long> before = cpuNanosByThread(process);
    LockSupport.parkNanos(IDLING.toNanos());
    long nanos =
        cpuNanosByThread(process).entrySet().stream()
            .mapToLong(thread -> thread.getValue() - before.getOrDefault(thread.getKey(), 0L))
            .sum();
    process.getOutputStream().close();
    process.onExit().join();
    return nanos / 1000.0 / IDLING.toSeconds();
  }

  private Process start() throws IOException {
    Process process =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    if (process.inputReader().lines().noneMatch("started"::equals)) {
      throw new IOException("the framework did not start");
    }
    return process;
  }

  private static long kibibytes(Process process, String figure) throws IOException {
    return Long.parseLong(
        Files.readAllLines(Path.of("/proc/" + process.pid() + "/status")).stream()
            .filter(line -> line.startsWith(figure + ":"))
            .findFirst()
            .orElseThrow()
            .replaceAll("\\D", ""));
  }

  private static Map<String, Long> cpuNanosByThread(Process process) throws IOException {
    var nanos = new HashMap<String, Long>();
    for (File thread : new File("/proc/" + process.pid() + "/task").listFiles()) {
      nanos.put(
          thread.getName(),
          Long.parseLong(Files.readString(thread.toPath().resolve("schedstat")).split(" ")[0]));
    }
    return nanos;
  }
}
