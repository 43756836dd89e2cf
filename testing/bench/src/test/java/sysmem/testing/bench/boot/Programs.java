package sysmem.testing.bench.boot;

import aQute.bnd.osgi.Builder;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.openjdk.jmh.util.ListStatistics;
import org.osgi.framework.Constants;

/** Where the benchmarks' own programs and files are, and how to run them. */
public final class Programs {
  public static final Path ROOT = Path.of(System.getProperty("sysmem.root"));
  public static final String JAVA = System.getProperty("java.home") + "/bin/java";
  public static final Path BUILT = ROOT.resolve("testing/bench/target/boot");

  private Programs() {}

  /** Returns a bundle of the client package, with one of its activators. */
  public static Path bundleOf(Class<?> activator) throws IOException {
    return jar(
        activator.getSimpleName(),
        activator,
        Map.of(Constants.BUNDLE_ACTIVATOR, activator.getName()));
  }

  /** Returns a jar of a class's package. In the guest it is there already. */
  static Path jar(String name, Class<?> member, Map<String, String> headers) throws IOException {
    Path file = BUILT.resolve(name + ".jar");
    if (!Files.isWritable(ROOT)) {
      return file;
    }
    try (var bnd = new Builder()) {
      bnd.addClasspath(
          new File(member.getProtectionDomain().getCodeSource().getLocation().toURI()));
      bnd.setProperty("-privatepackage", member.getPackageName());
      headers.forEach(bnd::setProperty);
      bnd.setBundleSymbolicName("bench." + name);
      Files.createDirectories(BUILT);
      bnd.build().write(file.toFile());
      return file;
    } catch (Exception e) {
      throw new IOException("cannot make " + file, e);
    }
  }

  /** Runs a program to its end, and returns what it printed. */
  public static String run(ProcessBuilder program) throws IOException {
    Process process = program.redirectError(ProcessBuilder.Redirect.INHERIT).start();
    String output = process.inputReader().readAllAsString();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(program.command() + " failed: " + output);
    }
    return output;
  }

  /** Returns the median of the numbers that a program has printed, from the given one on. */
  public static double median(String output, int first) {
    return median(
        Stream.of(output.strip().split("\\s+")).skip(first).map(Double::valueOf).toList());
  }

  public static double median(List<Double> values) {
    return new ListStatistics(values.stream().mapToDouble(value -> value).toArray())
        .getPercentile(50);
  }
}
