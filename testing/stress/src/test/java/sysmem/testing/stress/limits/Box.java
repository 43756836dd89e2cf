package sysmem.testing.stress.limits;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Stream;
import javax.management.ObjectName;
import org.junit.jupiter.api.function.Executable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkEvent;
import org.osgi.framework.ServiceRegistration;
import org.osgi.framework.wiring.FrameworkWiring;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.secure.TeeDevice;
import sysmem.support.linux.Platform;
import sysmem.testing.stress.Boards;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Container;

/** The board {@code amlogic-sim} in Felix, with client bundles that the test acts for. */
final class Box implements AutoCloseable {
  static final long PAGE = Platform.pageSizeBytes();
  static final long MIB = 1 << 20;
  static final Duration HEAP_TIMEOUT = Duration.ofMillis(500);

  /** Only tells a call that returns from one that never does. */
  static final Duration PATIENCE = Duration.ofSeconds(10);

  /** A bundle with no code, whose services the test uses. */
  record App(Bundle bundle) {
    <T> T service(Class<T> type) {
      BundleContext context = bundle.getBundleContext();
      return context.getService(context.getServiceReference(type));
    }

    Allocator allocator() {
      return service(Allocator.class);
    }

    BufferCollection join(BufferCollectionToken token, Constraints constraints) {
      BufferCollection collection = allocator().bind(token);
      collection.setConstraints(constraints);
      return collection;
    }

    BufferCollection alone(Constraints constraints) {
      return join(allocator().allocateSharedCollection(), constraints);
    }

    Buffers buffers(Constraints constraints) {
      try (BufferCollection collection = alone(constraints)) {
        return buffersOf(collection);
      }
    }

    BufferHandle handle(MemoryConstraints.Builder memory) {
      return buffers(of(1, memory)).handles().getFirst();
    }

    void stop() {
      assertDoesNotThrow(() -> bundle.stop());
    }
  }

  private final BoardFile board;
  private final Container container;
  private final List<Object> kept = new CopyOnWriteArrayList<>();
  private final CompletableFuture<Void> end = new CompletableFuture<>();

  /** Boots the board, with some more members in the JSON of {@code sysmem.core}. */
  Box(Path folder, String... coreSettings) throws IOException {
    board =
        Boards.amlogicSim(
            folder,
            Stream.concat(
                    Stream.of(coreSettings),
                    Stream.of("'heap.call.timeout.ms': " + HEAP_TIMEOUT.toMillis()))
                .toArray(String[]::new));
    container = Container.bootForClassPath(board);
  }

  static MemoryConstraints.Builder bytes(long count) {
    return MemoryConstraints.builder().minSizeBytes(count);
  }

  static MemoryConstraints.Builder secure(long count) {
    return bytes(count).secureRequired(true).domains(CoherencyDomain.INACCESSIBLE);
  }

  static Constraints of(int camping, MemoryConstraints.Builder memory) {
    return Constraints.builder(Usage.VIDEO_HW_DECODER)
        .camping(camping)
        .memory(memory.build())
        .build();
  }

  static Buffers buffersOf(BufferCollection collection) {
    try {
      return collection.awaitBuffers(Duration.ZERO);
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  static SysmemException refusal(Status status, Executable call) {
    SysmemException thrown = assertThrows(SysmemException.class, call);
    assertEquals(status, thrown.status(), thrown.getMessage());
    return thrown;
  }

  /** Runs a step on another thread, and fails if it does not return. */
  static void returns(Executable step) {
    assertTimeoutPreemptively(PATIENCE, step);
  }

  /** Collects garbage until something holds, of which the allocator gives no signal. */
  static void eventually(String what, BooleanSupplier holds) {
    for (long startNanos = System.nanoTime(); !holds.getAsBoolean(); ) {
      assertTrue(System.nanoTime() - startNanos < PATIENCE.toNanos(), what);
      System.gc();
      LockSupport.parkNanos(20_000_000);
    }
  }

  /**
   * Returns the bytes of live objects. The heap's own figure also has dead ones that were not worth
   * compacting.
   */
  static long javaHeapBytes() {
    // Before the collections, as its first use makes much.
    var server = ManagementFactory.getPlatformMBeanServer();
    for (int i = 0; i < 3; i++) {
      System.gc();
      LockSupport.parkNanos(50_000_000);
    }
    String histogram =
        assertDoesNotThrow(
                () ->
                    server.invoke(
                        new ObjectName("com.sun.management:type=DiagnosticCommand"),
                        "gcClassHistogram",
                        new Object[] {new String[0]},
                        new String[] {String[].class.getName()}))
            .toString()
            .strip();
    return Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1));
  }

  App app(String name) throws Exception {
    return app(name, "sysmem.api");
  }

  App app(String name, String imports) throws Exception {
    var manifest = new Manifest();
    manifest.getMainAttributes().putValue(Constants.IMPORT_PACKAGE, imports);
    Map.of(
            "Manifest-Version",
            "1.0",
            Constants.BUNDLE_MANIFESTVERSION,
            "2",
            Constants.BUNDLE_SYMBOLICNAME,
            name)
        .forEach(manifest.getMainAttributes()::putValue);
    var bytes = new ByteArrayOutputStream();
    new JarOutputStream(bytes, manifest).close();
    Bundle bundle =
        container.context().installBundle(name, new ByteArrayInputStream(bytes.toByteArray()));
    bundle.start();
    return new App(bundle);
  }

  Bundle bundle(String name) {
    return container.context().getBundle(name);
  }

  <T> ServiceRegistration<T> register(Class<T> type, T service) {
    return container.context().registerService(type, service, null);
  }

  Inspector inspector() {
    return container.service(Inspector.class);
  }

  long usedBytes(String heap) {
    return inspector().heaps().stream()
        .filter(entry -> entry.name.equals(heap))
        .mapToLong(entry -> entry.usedBytes)
        .sum();
  }

  HeapDTO heap(String name) {
    return inspector().heaps().stream().filter(entry -> entry.name.equals(name)).toList().getLast();
  }

  /** Updates and refreshes a bundle of the board's. */
  void update(String name) throws Exception {
    try (InputStream jar = Files.newInputStream(board.find(name).file())) {
      bundle(name).update(jar);
    }
    var refreshed = new CompletableFuture<FrameworkEvent>();
    container
        .context()
        .getBundle(0)
        .adapt(FrameworkWiring.class)
        .refreshBundles(List.of(bundle(name)), refreshed::complete);
    refreshed.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  /**
   * Hangs the simulated TEE, which serves each command under its lock, until the result is
   * completed.
   */
  CompletableFuture<Void> hangTheTee() {
    TeeDevice tee = container.service(TeeDevice.class);
    var locked = new CompletableFuture<Void>();
    CompletableFuture<Void> recovery = end.copy();
    Thread.ofPlatform()
        .daemon()
        .start(
            () -> {
              synchronized (tee) {
                locked.complete(null);
                recovery.join();
              }
            });
    locked.join();
    return recovery;
  }

  /** Blocks until the box is closed. */
  void block() {
    end.join();
  }

  /** Keeps an object from being found dropped. */
  <T> T keep(T object) {
    kept.add(object);
    return object;
  }

  @Override
  public void close() {
    end.complete(null);
    container.close();
  }
}
