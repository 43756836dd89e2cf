package sysmem.testing.stress.soak;

import java.time.Duration;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.osgi.framework.Bundle;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.testing.stress.soak.stage.Stage;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/** The {@code soak} command. */
@Command(
    name = "sysmem soak",
    mixinStandardHelpOptions = true,
    showDefaultValues = true,
    description =
        "Run clients on amlogic-sim while they, the heaps and the backend are swapped. Fails on a"
            + " wrong byte, a refusal, a hang or a leak.")
final class Soak implements Callable<Integer> {
  /** Longer than Sysmem-core caches memory, and than threads idle. */
  private static final Duration SETTLING = Duration.ofSeconds(3);

  private static final Duration REPORT_INTERVAL = Duration.ofSeconds(60);

  @Option(names = "--seconds", paramLabel = "N", description = "How long to go on swapping.")
  private int seconds = 60;

  @Option(names = "--seed", paramLabel = "N", description = "Seeds the swaps and the requests.")
  private long seed = 1;

  private final Census census = new Census();
  private volatile long heartbeatNanos = System.nanoTime();

  static void main(String[] args) {
    System.exit(new CommandLine(new Soak()).execute(args));
  }

  @Override
  public Integer call() throws InterruptedException {
    if (seconds < 1) {
      System.err.println("sysmem: --seconds is " + seconds + ", but must be at least 1");
      return 2;
    }
    System.out.println(
        "Soaking amlogic-sim for " + seconds + " s. Its pools and its TEE are emulated.");
    var soak = new FutureTask<Void>(this::soak);
    Thread driver = Thread.ofPlatform().daemon().name("soak").start(soak);
    while (!driver.join(Duration.ofSeconds(1))) {
      if (System.nanoTime() - heartbeatNanos > 3 * Stage.PATIENCE.toNanos()) {
        return failed(Stage.hang(driver));
      }
    }
    if (soak.state() == Future.State.FAILED) {
      return failed(soak.exceptionNow());
    }
    System.out.println("OK: no wrong byte, no refusal, no hang and no growth.");
    return 0;
  }

  private Void soak() throws Exception {
    BoardFile board = Installation.fromSystemProperties().board("amlogic-sim");
    try (Container container = Container.bootForClassPath(board, Stage.class.getPackageName())) {
      var stage = new Stage(seed);
      container.context().registerService(Stage.class, stage, null);
      var swapper = new Swapper(container.context(), board, stage, census);

      // Everything once before the first count, so that what is made on first use is not taken for
      // growth.
      swapper.startClients();
      for (Bundle bundle : swapper.bundles()) {
        stage.awaitProgress(20);
        swapper.swap(bundle, true);
      }
      stage.awaitProgress(20);
      swapper.stopClients();
      Map<String, Long> before = census.leastWithin(SETTLING);
      System.out.println("before: " + before);

      swapper.startClients();
      keepSwapping(swapper, stage);
      swapper.stopClients();
      System.out.println("after:  " + census.requireNoGrowth(before, Stage.PATIENCE));
      SnapshotDTO end = container.service(Inspector.class).snapshot();
      if (!end.collections.isEmpty()
          || end.heaps.stream()
              .anyMatch(heap -> heap.usedBytes > 0 || heap.state != HeapDTO.State.ACTIVE)) {
        throw new AssertionError("memory is still held: " + end.collections + " in " + end.heaps);
      }
    }
    return null;
  }

  private void keepSwapping(Swapper swapper, Stage stage) throws Exception {
    var random = new Random(seed);
    long startNanos = System.nanoTime();
    long swapCount = 0;
    for (long elapsed = 0; elapsed < seconds; ) {
      long until = Math.min(seconds, elapsed + REPORT_INTERVAL.toSeconds());
      while (Duration.ofNanos(System.nanoTime() - startNanos).toSeconds() < until) {
        swapper.swap(
            swapper.bundles().get(random.nextInt(swapper.bundles().size())), random.nextBoolean());
        stage.awaitProgress(random.nextInt(30));
        swapCount++;
        heartbeatNanos = System.nanoTime();
      }
      elapsed = until;
      System.out.println(elapsed + " s: " + swapCount + " swaps; collections " + stage.counts());
    }
    stage.awaitProgress(20);
  }

  private static int failed(Throwable cause) {
    System.out.println("FAILED: " + cause.getMessage());
    cause.printStackTrace();
    return 1;
  }
}
