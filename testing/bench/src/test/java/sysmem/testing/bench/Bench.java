package sysmem.testing.bench;

import java.io.IOException;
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
      names = "--guest",
      description = "Measure only channel changes on a real CMA heap, under QEMU.")
  private boolean guest;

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
    new Rows(json).heading();
    var shipped = new AsShipped(new Rows(json), quick ? 9 : 21);
    if (guest) {
      shipped.guest();
      return 0;
    }
    if (isWanted("cold-change")) {
      shipped.cold();
    }
    if (isWanted("run-changes")) {
      shipped.run();
    }
    if (isWanted("process")) {
      shipped.processes();
    }
    if (isWanted("elastic")) {
      shipped.elastic();
    }
    if (isWanted("evening")) {
      evening();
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
      shipped.boot(!quick);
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
            Contest.DISCONNECTS,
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

  private void evening() {
    var evening = new Evening();
    long peakBytes = evening.peakInUseBytes();
    Viewing.Outcome least = Viewing.inSmallestPool(evening);
    double mebibyte = 1 << 20;
    row(
        "evening-pool",
        least.poolBytes() / mebibyte,
        evening.peakFixedBytes() / mebibyte,
        "MiB",
        0.5);
    row("evening-pool-in-use", least.poolBytes() / mebibyte, peakBytes / mebibyte, "MiB", 1.25);
    for (Evening.Role role : Evening.Role.values()) {
      String name = "evening-" + role.name().toLowerCase(Locale.ROOT);
      row(
          name + "-refused",
          least.refusals().getOrDefault(role, 0),
          evening.startCount(role),
          "starts",
          null);
      row(
          name + "-revoked",
          least.revocations().getOrDefault(role, 0),
          evening.startCount(role),
          "starts",
          null);
    }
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
              "first-buffers-wiping-peer",
              scores.percentile("ours", 50),
              scores.percentile("wiping", 50),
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
          churn("churn", "ours", scores::cpu, "us CPU", 0.8);
          row("churn-floor", scores.cpu("ours"), scores.cpu("memset"), "us CPU", 1.15);
          churn("churn-revocable", "revocable", scores::cpu, "us CPU", 1.0);
          churn("churn-revocable-each", "each", scores::cpu, "us CPU", null);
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
        0.9);
  }

  private void row(String name, double ours, double peer, String unit, Double target) {
    new Rows(json).add(name, ours, peer, unit, target);
  }
}
