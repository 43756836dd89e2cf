package sysmem.testing.command;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiFunction;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import org.osgi.framework.FrameworkEvent;
import org.osgi.framework.wiring.FrameworkWiring;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.testing.container.TestBundles;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;
import sysmem.tools.launcher.supervisor.StateFolder;
import sysmem.tools.launcher.supervisor.Supervisor;

/**
 * Every shipped bundle is updated while buffers are live and a client allocates. The API is a
 * bundle here like any other, so the test itself sees only the JDK's types.
 */
@Timeout(300)
class UpdateUnderLoadIT {
  private static final int BUFFER_BYTES = 1 << 20;

  /** By heap type. The second is a vendor's pool in a file, which a second account would share. */
  private static final Map<String, Integer> CAPACITY_BUFFERS =
      Map.of("SYSTEM_RAM", 12, "FRAMEBUFFER", 8);

  @TempDir Path folder;
  private Container container;
  private final Map<String, AtomicInteger> liveCounts = new ConcurrentHashMap<>();
  private final AtomicInteger lastFill = new AtomicInteger();

  /** Maps a new contiguous buffer of a heap type into an arena, which is all that keeps it. */
  public static final class Client
      implements BundleActivator, BiFunction<String, Arena, MemorySegment> {
    private BundleContext context;

    @Override
    public void start(BundleContext started) {
      context = started;
      context.registerService(BiFunction.class, this, null);
    }

    @Override
    public MemorySegment apply(String heapType, Arena arena) {
      Allocator allocator;
      // Felix would keep a service that is got during a stop, and give it to the next run.
      synchronized (this) {
        allocator = context.getService(context.getServiceReference(Allocator.class));
      }
      try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
        collection.setConstraints(
            Constraints.builder(Usage.CPU_WRITE)
                .camping(1)
                .memory(
                    MemoryConstraints.builder()
                        .minSizeBytes(BUFFER_BYTES)
                        .contiguousRequired(true)
                        .permittedHeaps(
                            heapType.equals("FRAMEBUFFER")
                                ? HeapType.FRAMEBUFFER
                                : HeapType.SYSTEM_RAM)
                        .build())
                .build());
        try (Buffers buffers = collection.awaitBuffers(Duration.ofSeconds(10))) {
          if (buffers.heapName().equals("Sysmem-contig-core")) {
            throw new IllegalStateException("that is no pool");
          }
          return buffers.handles().getFirst().map(arena);
        }
      } catch (InterruptedException e) {
        throw new AssertionError(e);
      }
    }

    @Override
    public synchronized void stop(BundleContext stopped) {
      context = null;
    }
  }

  /** Buffers that one thread holds, each full of its own byte. */
  private final class Held implements AutoCloseable {
    private final Arena arena = Arena.ofConfined();
    private final Map<MemorySegment, Byte> fills = new IdentityHashMap<>();
    private final List<AtomicInteger> charged = new ArrayList<>();

    /** Tells whether it got a buffer. Any refusal will do while bundles come and go. */
    @SuppressWarnings("unchecked")
    boolean take(String type) {
      MemorySegment bytes;
      try {
        bytes = (MemorySegment) container.service(BiFunction.class).apply(type, arena);
      } catch (RuntimeException | NoClassDefFoundError _) {
        return false;
      }
      charged.add(liveCounts.computeIfAbsent(type, _ -> new AtomicInteger()));
      assertThat(charged.getLast().incrementAndGet())
          .as("buffers in the %s pool", type)
          .isLessThanOrEqualTo(CAPACITY_BUFFERS.get(type));
      requireFullOf(bytes, (byte) 0);
      byte fill = (byte) (1 + lastFill.incrementAndGet() % 255);
      fills.put(bytes.fill(fill), fill);
      return true;
    }

    /** Takes so many from each pool, or all but so many if that is negative, whenever they come. */
    void await(int count) {
      long startNanos = System.nanoTime();
      CAPACITY_BUFFERS.forEach(
          (type, capacity) -> {
            for (int left = count < 0 ? capacity + count : count;
                left > 0;
                left -= take(type) ? 1 : 0) {
              assertThat(Duration.ofNanos(System.nanoTime() - startNanos))
                  .as("the wait for the %s pool", type)
                  .isLessThan(Duration.ofSeconds(20));
            }
          });
    }

    void takeAllThereIs() {
      CAPACITY_BUFFERS
          .keySet()
          .forEach(
              type -> {
                while (take(type)) {
                  Thread.onSpinWait();
                }
              });
    }

    @Override
    public void close() {
      try (arena) {
        fills.forEach(UpdateUnderLoadIT::requireFullOf);
        charged.forEach(AtomicInteger::decrementAndGet);
      }
    }
  }

  private static void requireFullOf(MemorySegment bytes, byte fill) {
    assertTrue(
        bytes.get(JAVA_BYTE, 0) == fill
            && MemorySegment.mismatch(bytes, 0, BUFFER_BYTES - 1, bytes, 1, BUFFER_BYTES) < 0,
        "a wrong byte");
  }

  private BoardFile board() throws IOException {
    Path device = Files.write(folder.resolve("fb"), new byte[8 * BUFFER_BYTES]);
    new Service(folder)
        .configure(
            "200MiB",
            "12MiB",
            "'allow.export.secure'",
            "'heap.wait.ms': 20, 'reclaim.timeout.ms': 20, 'allow.export.secure'",
            "'sysmem.socket': {}",
            "'sysmem.socket': {'path': '"
                + folder.resolve("allocator")
                + "'}, 'examples.framebuffer': {'capacity': '8MiB', 'device': '"
                + device
                + "'}");
    return new Installation(Run.ROOT.resolve("cnf"), Run.ROOT.resolve("cnf/target/bundles"))
        .board(folder.resolve("box.bndrun").toString());
  }

  @ParameterizedTest(name = "supervised: {0}")
  @ValueSource(booleans = {true, false})
  void noUpdateChangesAByteOrOverfillsAPool(boolean isSupervised) throws Exception {
    BoardFile board = board();
    var jars = new ArrayList<>(BundleJar.allIn(Run.ROOT.resolve("cnf/target/bundles")));
    // These are on the class path.
    jars.removeIf(jar -> jar.symbolicName().matches("slf4j.*|org.apache.felix.framework"));
    jars.add(
        BundleJar.read(
            Run.ROOT.resolve(
                "examples/framebuffer/target/examples.framebuffer-" + Run.VERSION + ".jar")));
    var extras = new ArrayList<>(jars);
    extras.add(
        BundleJar.read(
            Files.write(folder.resolve("client.jar"), TestBundles.jar("client", Client.class))));
    var properties =
        Map.of("org.apache.felix.http.enable", "false", "gosh.args", "--nointeractive");
    var isDone = new AtomicBoolean();
    var load =
        new FutureTask<>(
            () -> {
              int count = 0;
              while (!isDone.get()) {
                try (var held = new Held()) {
                  count += (int) CAPACITY_BUFFERS.keySet().stream().filter(held::take).count();
                }
                LockSupport.parkNanos(1_000_000);
              }
              return count;
            });

    try (var booted =
            Container.boot(
                board, extras, isSupervised ? Supervisor.sharedPackages() : List.of(), properties);
        var state = new StateFolder(folder.resolve("state"), jars)) {
      container = booted;
      Supervisor supervisor =
          isSupervised
              ? Supervisor.start(container, Optional.of(state), board.plan(), board::plan)
              : null;
      Thread.ofPlatform().daemon().start(load);
      for (BundleJar jar : jars) {
        Bundle bundle = container.context().getBundle(jar.symbolicName());
        assertDoesNotThrow(
            () -> {
              try (var old = new Held();
                  var young = new Held()) {
                // Nearly all, so that a buffer which the last update has leaked shows too.
                try (var all = new Held()) {
                  all.await(-1);
                }
                old.await(4);
                if (isSupervised) {
                  supervisor.update(bundle, jar.file().toUri());
                } else {
                  updateAndRefresh(bundle, jar);
                }
                young.takeAllThereIs();
              }
            },
            jar.symbolicName());
      }
      isDone.set(true);
      assertThat(load.get()).isPositive();
      try (var all = new Held()) {
        all.await(-1);
        all.await(1);
      }
    } finally {
      isDone.set(true);
    }
  }

  private void updateAndRefresh(Bundle bundle, BundleJar jar) throws Exception {
    bundle.update(Files.newInputStream(jar.file()));
    var refreshed = new CompletableFuture<FrameworkEvent>();
    container
        .context()
        .getBundle()
        .adapt(FrameworkWiring.class)
        .refreshBundles(List.of(bundle), refreshed::complete);
    refreshed.get(30, TimeUnit.SECONDS);
  }
}
