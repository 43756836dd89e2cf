package sysmem.testing.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import java.util.function.ToDoubleFunction;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import sysmem.testing.bench.boot.Boot;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Installation;

/** The {@code bench} command: runs the contests, and prints each row as it is known. */
@Command(
    name = "sysmem bench",
    description = "Measure sysmem beside its peers.",
    mixinStandardHelpOptions = true)
final class Bench implements Callable<Integer> {
  @Option(names = "--quick", description = "One JVM for each contest rather than three.")
  private boolean quick;

  @Option(names = "--json", description = "Print one line of JSON for each row.")
  private boolean json;

  @Option(
      names = "--only",
      paramLabel = "REGEX",
      description = "Run only the contests whose names have this in them, such as churn or boot.")
  private Pattern only = Pattern.compile("");

  static void main(String[] args) {
    System.exit(new CommandLine(new Bench()).execute(args));
  }

  @Override
  public Integer call() throws IOException {
    if (!json) {
      System.out.println("The pool is emulated: a memfd.");
      print("%-26s %10s %10s  %-7s %8s  %s", "name", "ours", "peer", "unit", "ratio", "target");
    }
    allocating();
    contest(
        Contest.NEGOTIATE,
        scores -> {
          row("negotiate", scores.elapsed("ours"), scores.elapsed("memset"), "us", 0.25);
          row(
              "negotiate-and-close",
              scores.elapsed("closing"),
              scores.elapsed("memset"),
              "us",
              null);
          row("negotiate-guarded", scores.elapsed("guarded"), scores.elapsed("memset"), "us", null);
        });
    contest(Contest.RANGES_1K, scores -> ranges("ranges-1k", scores));
    contest(Contest.RANGES_100K, scores -> ranges("ranges-100k", scores));
    contest(
        Contest.ACCESS,
        scores -> row("access", scores.elapsed("ours"), scores.elapsed("plain"), "us", 1.03));
    if (isWanted("boot")) {
      boot();
    }
    if (isWanted("fullness")) {
      row("fullness", Fullness.ours(), Fullness.vma(), "%", null);
    }
    for (Contest growth :
        List.of(
            Contest.PARTICIPANTS,
            Contest.COLLECTIONS,
            Contest.BUFFERS,
            Contest.PAIRS,
            Contest.REFUSALS,
            Contest.REGION_MAPPINGS)) {
      contest(
          growth,
          scores ->
              Stream.of("10x", "100x")
                  .forEach(
                      side ->
                          row(
                              nameOf(growth) + "-" + side,
                              scores.elapsed(side),
                              scores.elapsed("1x"),
                              "us",
                              null)));
    }
    return 0;
  }

  private void allocating() {
    contest(
        Contest.FIRST_BUFFERS,
        scores -> {
          row(
              "first-buffers",
              scores.percentile("ours", 50),
              scores.percentile("netty", 50),
              "us",
              0.2);
          row(
              "first-buffers-p99",
              scores.percentile("ours", 99),
              scores.percentile("netty", 99),
              "us",
              null);
          row(
              "first-buffers-revocable",
              scores.percentile("revocable", 50),
              scores.percentile("netty", 50),
              "us",
              null);
        });
    contest(
        Contest.CHURN,
        scores -> {
          churn("churn", "ours", scores::cpu, "us CPU", 0.9);
          row("churn-floor", scores.cpu("ours"), scores.cpu("memset"), "us CPU", 1.25);
          churn("churn-revocable", "revocable", scores::cpu, "us CPU", null);
          churn("churn-core", "core", scores::cpu, "us CPU", null);
        });
    contest(
        Contest.CHURN_4KIB,
        scores -> churn("churn-core-4kib", "core", scores::cpu, "us CPU", null));
    contest(
        Contest.CHURN_4K, scores -> churn("churn-core-4k", "core", scores::cpu, "us CPU", null));
    contest(
        Contest.CHURN_TWO_THREADS,
        scores -> churn("churn-core-two-threads", "core", scores::elapsed, "us", null));
  }

  private void contest(Contest contest, Consumer<Scores> report) {
    if (isWanted(nameOf(contest))) {
      report.accept(new Scores(contest, quick ? 1 : 3, 15));
    }
  }

  private boolean isWanted(String name) {
    return only.matcher(name).find();
  }

  private static String nameOf(Contest contest) {
    return contest.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private void churn(
      String name, String side, ToDoubleFunction<String> time, String unit, Double target) {
    row(
        name,
        time.applyAsDouble(side),
        Math.min(time.applyAsDouble("netty"), time.applyAsDouble("adaptive")),
        unit,
        target);
  }

  private void ranges(String name, Scores scores) {
    double nanosPerStep = 1000.0 / RangeTrace.STEPS_PER_RUN;
    row(
        name,
        scores.elapsed("ours") * nanosPerStep,
        scores.elapsed("vma") * nanosPerStep,
        "ns",
        1.0);
  }

  private void boot() throws IOException {
    BoardFile board = Installation.fromSystemProperties().board("amlogic-sim");
    Path folder =
        Files.createDirectories(
            Path.of(System.getProperty("sysmem.root"), "testing/bench/target/boot"));
    Boot ours = Boot.ours(board, folder);
    Boot bare = Boot.bare(board, folder);
    var ourRuns = new ArrayList<Boot.Result>();
    var bareRuns = new ArrayList<Boot.Result>();
    for (int i = 0; i < (quick ? 9 : 21); i++) {
      ourRuns.add(ours.once());
      bareRuns.add(bare.once());
    }
    row(
        "boot-time",
        median(ourRuns, Boot.Result::millis),
        median(bareRuns, Boot.Result::millis),
        "ms",
        1.9);
    row(
        "boot-memory",
        median(ourRuns, Boot.Result::mebibytes),
        median(bareRuns, Boot.Result::mebibytes),
        "MiB",
        1.4);
    if (!quick) {
      row("idle", ours.idleMicros(), bare.idleMicros(), "us/s", null);
    }
  }

  private static double median(List<Boot.Result> runs, ToDoubleFunction<Boot.Result> figure) {
    return Scores.median(runs.stream().mapToDouble(figure).toArray());
  }

  private void row(String name, double ours, double peer, String unit, Double target) {
    double ratio = ours / peer;
    if (json) {
      print(
          "{\"name\": \"%s\", \"ours\": %.3f, \"peer\": %.3f, \"unit\": \"%s\", \"ratio\": %.4f}",
          name, ours, peer, unit, ratio);
    } else {
      print(
          "%-26s %10.1f %10.1f  %-7s %8.3f  %s",
          name,
          ours,
          peer,
          unit,
          ratio,
          target == null ? "" : target + (ratio <= target ? "" : " MISSED"));
    }
  }

  private static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values).stripTrailing());
  }
}
