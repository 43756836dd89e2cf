package sysmem.testing.bench;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import org.openjdk.jmh.util.ListStatistics;
import sysmem.testing.bench.boot.Programs;

/** One contest's iterations, sorted out by side. Times are in microseconds. */
final class Scores {
  private static final int TURN_MILLIS = 100;
  private static final int IDLE_TURN_MILLIS = 300;
  private static final int WARM_UP_TURNS = 60;

  private final Map<String, List<IterationResult>> turnsBySide = new HashMap<>();

  Scores(Contest contest, int forks, int rounds) {
    int sides = contest.sides.size();
    boolean afterIdle = contest == Contest.FIRST_BUFFERS;
    TimeValue turn = TimeValue.milliseconds(afterIdle ? IDLE_TURN_MILLIS : TURN_MILLIS);
    var options =
        new OptionsBuilder()
            .include(
                afterIdle
                    ? "afterIdle"
                    : contest == Contest.NEGOTIATE ? "withoutUndoing" : "backToBack")
            .param("contest", contest.name())
            .threads(contest == Contest.CHURN_TWO_THREADS ? 2 : 1)
            .forks(forks)
            .warmupIterations(sides * (afterIdle ? 1 : Math.ceilDiv(WARM_UP_TURNS, sides)))
            .warmupTime(turn)
            .measurementIterations(sides * rounds)
            .measurementTime(turn)
            .timeUnit(TimeUnit.MICROSECONDS)
            .jvmArgsAppend(
                // With a memfd for each buffer, that contest would measure only the kernel.
                "-Dbench.board="
                    + (contest == Contest.BUFFERS
                        ? Programs.ROOT.resolve("examples/board")
                        : System.getProperty("bench.board", "amlogic-sim")),
                "-Dio.netty.leakDetection.level=disabled",
                "-Dio.netty.noUnsafe=true",
                "-Dorg.lwjgl.util.NoChecks=true")
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    try {
      for (var fork : new Runner(options.build()).runSingle().getBenchmarkResults()) {
        int index = 0;
        for (IterationResult result : fork.getIterationResults()) {
          turnsBySide
              .computeIfAbsent(contest.sides.get(index++ % sides).name(), _ -> new ArrayList<>())
              .add(result);
        }
      }
    } catch (RunnerException e) {
      throw new IllegalStateException(contest + " failed", e);
    }
  }

  /** Returns the median over a side's turns of the elapsed time for a run. */
  double elapsed(String side) {
    return median(
        turnsBySide.get(side).stream()
            .mapToDouble(turn -> turn.getPrimaryResult().getScore())
            .toArray());
  }

  /** Returns the same of the whole process's CPU time. */
  double cpu(String side) {
    return median(
        turnsBySide.get(side).stream()
            .mapToDouble(turn -> turn.getSecondaryResults().get("cpuNanosPerRun").getScore() / 1000)
            .toArray());
  }

  /** Returns a percentile of all a side's single runs. */
  double percentile(String side, double rank) {
    var all = new ListStatistics();
    turnsBySide
        .get(side)
        .forEach(
            turn ->
                turn.getPrimaryResult()
                    .getStatistics()
                    .getRawData()
                    .forEachRemaining(
                        sample ->
                            LongStream.range(0, sample.getValue())
                                .forEach(_ -> all.addValue(sample.getKey()))));
    return all.getPercentile(rank);
  }

  static double median(double[] values) {
    return new ListStatistics(values).getPercentile(50);
  }
}
