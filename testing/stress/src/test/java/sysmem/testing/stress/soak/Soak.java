package sysmem.testing.stress.soak;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.memory.MemfdPoolHeap;
import sysmem.testing.stress.Boards;
import sysmem.testing.stress.soak.stage.MoodyHeap;
import sysmem.testing.stress.soak.stage.Stage;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.supervisor.StateFolder;
import sysmem.tools.launcher.supervisor.Supervisor;

/** The {@code soak} command. */
@Command(
    name = "sysmem soak",
    mixinStandardHelpOptions = true,
    showDefaultValues = true,
    description =
        "Run clients on amlogic-sim while they, the heaps, the backend and the core are swapped,"
            + " updates fail their trials, the configuration is reloaded, a heap hangs, callbacks"
            + " block and peers of the socket die. Fails on a wrong byte, a refusal, a hang or a"
            + " leak.")
final class Soak implements Callable<Integer> {
  /** Longer than Sysmem-core caches memory, and than threads idle. */
  private static final Duration SETTLING = Duration.ofSeconds(3);

  private static final int CHANGE_KINDS = 4;
  private static final List<String> ON_TRIAL =
      List.of(
          "heap.contiguous", "heap.protected", "heap.tee", "securemem.amlogic", "sysmem.socket");
  private static final Duration REPORT_INTERVAL = Duration.ofSeconds(60);

  @Option(names = "--seconds", paramLabel = "N", description = "How long to go on swapping.")
  private int seconds = 60;

  @Option(names = "--seed", paramLabel = "N", description = "Seeds the swaps and the requests.")
  private long seed = 1;

  private final Census census = new Census();
  private final MoodyHeap moody = new MoodyHeap();
  private Path folder;
  private Reloader reloader;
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
    folder = Files.createTempDirectory("sysmem-soak-");
    BoardFile board =
        Boards.served(
            folder,
            "'heap.call.timeout.ms': 1500",
            "'reclaim.timeout.ms': 50",
            "'quotas': ['player*; limit=" + Stage.QUOTA_BYTES + "']");
    String[] shared =
        Stream.concat(Stream.of(Stage.class.getPackageName()), Supervisor.sharedPackages().stream())
            .toArray(String[]::new);
    try (Container container = Container.bootForClassPath(board, shared);
        var state = new StateFolder(folder.resolve("state"), List.of())) {
      var supervisor = Supervisor.start(container, Optional.of(state), board.plan(), board::plan);
      reloader = new Reloader(folder.resolve("box.json"), supervisor);
      var stage = new Stage(seed);
      container.context().registerService(Stage.class, stage, null);
      container.context().registerService(Heap.class, moody, null);
      container.context().registerService(Heap.class, contestedPool(), null);
      var swapper = new Swapper(container.context(), board, supervisor, stage, census, folder);
      swapper.moveTheResidentIn();

      // Everything once before the first count, so that what is made on first use is not taken for
      // growth.
      var peers = new DyingPeers(folder.resolve("allocator"), seed);
      swapper.startClients();
      for (Bundle bundle : swapper.bundles()) {
        stage.awaitProgress(20);
        swapper.swap(bundle, true);
      }
      swapper.updateCore();
      for (int kind = 0; kind < CHANGE_KINDS; kind++) {
        change(kind, swapper, stage, new Random(seed));
      }
      reloader.restore();
      hangAHeap(container, stage);
      stage.awaitProgress(300);
      peers.finish();
      swapper.stopClients();
      // A reserve refills only once its heap is idle. A count before that would be too low.
      System.out.println("settling: " + census.leastWithin(Duration.ofSeconds(2)));
      Map<String, Long> before = census.leastWithin(SETTLING);
      System.out.println("before: " + before);

      swapper.startClients();
      peers = new DyingPeers(folder.resolve("allocator"), seed + 1);
      keepSwapping(container, swapper, stage);
      reloader.restore();
      peers.finish();
      swapper.stopClients();
      try {
        System.out.println("after:  " + census.requireNoGrowth(before, Stage.PATIENCE));
      } catch (AssertionError growth) {
        throw new AssertionError(growth.getMessage() + census.retentionPaths());
      }
      stage.resident.moveOut();
      SnapshotDTO end = container.service(Inspector.class).snapshot();
      if (!end.collections.isEmpty()
          || end.heaps.stream()
              .anyMatch(heap -> heap.usedBytes > 0 || heap.state != HeapDTO.State.ACTIVE)) {
        throw new AssertionError("memory is still held: " + end.collections + " in " + end.heaps);
      }
    } finally {
      Boards.delete(folder);
    }
    return null;
  }

  private static Heap contestedPool() {
    return new MemfdPoolHeap(
        HeapProperties.builder("contested", Stage.CONTESTED_HEAP)
            .capacityBytes(Stage.CONTESTED_BUFFERS * Stage.CONTESTED_BUFFER_BYTES),
        Stage.CONTESTED_BUFFER_BYTES,
        0);
  }

  private void change(int kind, Swapper swapper, Stage stage, Random random) throws IOException {
    stage.count(
        switch (kind) {
          case 0 -> {
            swapper.failATrial(ON_TRIAL.get(random.nextInt(ON_TRIAL.size())), folder);
            yield "failed trials";
          }
          case 1 -> {
            swapper.updateForRestart(random.nextBoolean() ? "sysmem.api" : "sysmem.support");
            yield "updates kept for a restart";
          }
          case 2 -> {
            reloader.reloadAGoodFile(random);
            yield "reloads";
          }
          default -> {
            reloader.reloadABadFile();
            yield "refused reloads";
          }
        });
  }

  /** Hangs a heap until it is reported stuck, and the clients have gone on for a while. */
  private void hangAHeap(Container container, Stage stage) throws InterruptedException {
    moody.hang();
    try {
      do {
        stage.awaitProgress(20);
      } while (container.service(Inspector.class).heaps().stream().noneMatch(heap -> heap.stuck));
      stage.awaitProgress(20);
    } finally {
      moody.recover();
    }
  }

  private void keepSwapping(Container container, Swapper swapper, Stage stage) throws Exception {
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
        stage.resident.relent();
        if (swapCount % 5 == 0) {
          change(random.nextInt(CHANGE_KINDS), swapper, stage, random);
        }
        // The core stays for the second half, as an update would take its leaks with it.
        if (swapCount % 40 == 0
            && Duration.ofNanos(System.nanoTime() - startNanos).toSeconds() < seconds / 2) {
          swapper.updateCore();
        }
        if (swapCount % 200 == 0) {
          hangAHeap(container, stage);
        }
        heartbeatNanos = System.nanoTime();
      }
      elapsed = until;
      System.out.println(elapsed + " s: " + swapCount + " swaps; " + stage.counts());
    }
    stage.awaitProgress(20);
  }

  private static int failed(Throwable cause) {
    System.out.println("FAILED: " + cause.getMessage());
    cause.printStackTrace();
    return 1;
  }
}
