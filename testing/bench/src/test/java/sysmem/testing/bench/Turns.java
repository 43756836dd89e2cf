package sysmem.testing.bench;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** The JMH benchmarks. Iteration N belongs to side N modulo the number of sides. */
@State(Scope.Thread)
public class Turns {
  private static final Duration IDLE = Duration.ofMillis(10);
  private static final Duration WARM_UP = Duration.ofSeconds(8);

  private static final int SMALL_RUNS_PER_REAL_RUN = 2000;

  @Param public Contest contest;

  private List<Work> sides;
  private Work current;
  private int turn;

  /** The process's CPU time for each run of an iteration. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Cpu {
    private long startNanos;
    private long runs;

    public double cpuNanosPerRun() {
      return (double) (Libc.processCpuNanos() - startNanos) / runs;
    }

    @Setup(Level.Iteration)
    public void reset() {
      runs = 0;
    }
  }

  /** Undoes each run once it has been timed. */
  @State(Scope.Thread)
  public static class Undo {
    private Work done;

    @TearDown(Level.Invocation)
    public void undo() {
      done.undo();
    }
  }

  /** Leaves the board idle before each run. */
  @State(Scope.Thread)
  public static class Pause {
    @Setup(Level.Invocation)
    public void idle() {
      LockSupport.parkNanos(IDLE.toNanos());
    }
  }

  @Setup(Level.Trial)
  public void prepare() {
    sides = contest.sides.stream().map(side -> side.work().get()).toList();
    contest
        .warmUp()
        .ifPresent(
            small -> {
              for (long startNanos = System.nanoTime();
                  System.nanoTime() - startNanos < WARM_UP.toNanos(); ) {
                for (int i = 0; i < SMALL_RUNS_PER_REAL_RUN; i++) {
                  small.run();
                }
                // The compiler must have seen every side's branches, or the first turns would throw
                // its code away.
                sides.forEach(Work::beginTurn);
                sides.forEach(Work::endTurn);
              }
            });
  }

  @Setup(Level.Iteration)
  public void beginTurn() {
    current = sides.get(turn++ % sides.size());
    current.beginTurn();
  }

  @TearDown(Level.Iteration)
  public void endTurn() {
    current.endTurn();
  }

  @Benchmark
  @BenchmarkMode(Mode.AverageTime)
  public void backToBack(Cpu cpu) {
    if (cpu.runs++ == 0) {
      cpu.startNanos = Libc.processCpuNanos();
    }
    current.run();
  }

  @Benchmark
  @BenchmarkMode(Mode.SampleTime)
  public void afterIdle(Pause pause, Undo undo) {
    withoutUndoing(undo);
  }

  @Benchmark
  @BenchmarkMode(Mode.AverageTime)
  public void withoutUndoing(Undo undo) {
    undo.done = current;
    current.run();
  }
}
