package sysmem.testing.stress.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import sysmem.testing.stress.Jvm;

/** The {@code fuzz} command: runs Jazzer on its targets side by side. */
@Command(
    name = "sysmem fuzz",
    mixinStandardHelpOptions = true,
    showDefaultValues = true,
    description =
        "Fuzz the readers of scenarios and dumps, the negotiation and the socket's messages.")
final class Fuzz implements Callable<Integer> {
  private static final Path ROOT = Path.of(System.getProperty("sysmem.root"));

  @Option(names = "--seconds", paramLabel = "N", description = "How long each target runs.")
  private int seconds = 600;

  static void main(String[] args) {
    System.exit(new CommandLine(new Fuzz()).execute(args));
  }

  @Override
  public Integer call() throws IOException {
    if (seconds < 1) {
      System.err.println("sysmem: --seconds is " + seconds + ", but must be at least 1");
      return 2;
    }
    var processes = new LinkedHashMap<Path, Process>();
    for (Class<?> target :
        List.of(
            ScenarioTarget.class, NegotiationTarget.class, FramingTarget.class, DumpTarget.class)) {
      Path folder = ROOT.resolve("testing/stress/target/fuzz/" + target.getSimpleName());
      Path corpus = Files.createDirectories(folder.resolve("corpus"));
      try (var examples =
          target == DumpTarget.class
              ? Files.newDirectoryStream(ROOT.resolve("testing/integration/src/test/field/dumps"))
              : Files.newDirectoryStream(ROOT.resolve("examples"), "*.yaml")) {
        for (Path example : examples) {
          Files.write(corpus.resolve(example.getFileName()), Files.readAllBytes(example));
        }
      }
      Files.writeString(corpus.resolve("calls"), FramingTarget.SEED);
      Path log = folder.resolve("log");
      processes.put(
          log,
          new ProcessBuilder(
                  Jvm.command(
                      "com.code_intelligence.jazzer.Jazzer",
                      "--target_class=" + target.getName(),
                      "--instrumentation_includes=sysmem.**:org.snakeyaml.**",
                      "-max_total_time=" + seconds,
                      "-timeout=10",
                      corpus.toString()))
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .redirectOutput(log.toFile())
              .start());
    }
    int status = 0;
    for (Path log : processes.keySet()) {
      boolean clean = processes.get(log).onExit().join().exitValue() == 0;
      System.out.println(
          log.getParent().getFileName()
              + ": "
              + (clean
                  ? "nothing found. " + Files.readAllLines(log, ISO_8859_1).getLast()
                  : "FAILED; see " + log));
      status = clean ? status : 1;
    }
    return status;
  }
}
