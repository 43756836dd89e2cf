package sysmem.testing.kernel;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.InvalidSyntaxException;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;
import sysmem.api.heap.Heap;
import sysmem.api.inspect.Inspector;
import sysmem.support.linux.Platform;
import sysmem.support.text.ByteSize;
import sysmem.tools.launcher.Main;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/** Inside the guest: boots the board in Felix, and runs the tests against its bundles. */
final class Guest implements TestExecutionListener {
  static final String ROOT = System.getProperty("sysmem.root");
  static final String BOARD = ROOT + "/testing/kernel/cma.bndrun";
  static final boolean IS_ARM = System.getProperty("os.arch").equals("aarch64");
  static final String NATIVE =
      ROOT + "/testing/kernel/target/native-" + (IS_ARM ? "arm64" : "x86_64");

  /** Emulation is slow, and this only ends a hang. */
  static final Duration PATIENCE = Duration.ofMinutes(3);

  private static BundleContext context;

  private Guest() {}

  /** Takes the suite's name, and a pattern for the names of tests. */
  static void main(String[] args) throws Exception {
    Suite suite = Suite.valueOf(args[0].toUpperCase(Locale.ROOT).replace('-', '_'));
    Pattern wanted = Pattern.compile(args[1]);
    System.out.println(
        "Linux "
            + System.getProperty("os.version")
            + " on "
            + System.getProperty("os.arch")
            + " under QEMU, with pages of "
            + ByteSize.format(Platform.pageSizeBytes())
            + " and the dma-heaps "
            + Stream.ofNullable(new File("/dev/dma_heap").list())
                .flatMap(Stream::of)
                .sorted()
                .toList());
    if (Files.exists(Path.of("/dev/teepriv0"))) {
      TestApps.serve();
    }
    var listener = new SummaryGeneratingListener();
    try (Container container =
        Container.bootForClassPath(
            Installation.fromSystemProperties().board(suite.board),
            "sysmem.streams;version=1.2.0")) {
      context = container.context();
      LauncherFactory.create()
          .execute(
              LauncherDiscoveryRequestBuilder.request()
                  .configurationParameter("junit.jupiter.execution.timeout.default", "10m")
                  .configurationParameter(
                      "junit.jupiter.execution.timeout.threaddump.enabled", "true")
                  .selectors(suite.tests)
                  .filters(
                      (PostDiscoveryFilter)
                          test ->
                              FilterResult.includedIf(
                                  wanted.matcher(test.getUniqueId().toString()).find()))
                  .build(),
              listener,
              new Guest());
    }
    var summary = listener.getSummary();

    System.out.println(Host.VERDICT + (summary.getTotalFailureCount() == 0));
  }

  @Override
  public void executionStarted(TestIdentifier test) {
    if (test.isContainer() && test.getParentId().isPresent()) {
      System.out.println(test.getDisplayName());
    }
  }

  @Override
  public void executionFinished(TestIdentifier test, TestExecutionResult result) {
    if (test.isTest() || result.getStatus() == TestExecutionResult.Status.FAILED) {
      System.out.println(
          "  "
              + switch (result.getStatus()) {
                case SUCCESSFUL -> "ok      ";
                case ABORTED -> "skipped ";
                case FAILED -> "FAILED  ";
              }
              + test.getDisplayName());
    }
    result
        .getThrowable()
        .filter(_ -> result.getStatus() == TestExecutionResult.Status.FAILED)
        .ifPresent(
            e -> {
              System.out.println("          " + e);
              Stream.of(e.getStackTrace())
                  .filter(frame -> frame.getClassName().startsWith("sysmem."))
                  .limit(8)
                  .forEach(frame -> System.out.println("            at " + frame));
            });
  }

  /** Starts a program that finds the allocator's socket and our GStreamer plugin. */
  static Process start(String command, String... variables) throws IOException {
    var builder = new ProcessBuilder(command.split(" ")).redirectErrorStream(true);
    builder.environment().put("SYSMEM_SOCKET", "/run/allocator");
    builder
        .environment()
        .putAll(
            IS_ARM
                ? Map.of(
                    "GST_REGISTRY",
                    "/run/registry.bin",
                    "GST_REGISTRY_FORK",
                    "no",
                    "GST_PLUGIN_SYSTEM_PATH",
                    "/opt/plugins:" + NATIVE + "/gstreamer")
                : Map.of("GST_REGISTRY", NATIVE + "/registry.bin", "GST_REGISTRY_UPDATE", "no"));
    Stream.of(variables)
        .forEach(
            variable ->
                builder.environment().put(variable.split("=", 2)[0], variable.split("=", 2)[1]));
    return builder.start();
  }

  /** Waits for a program to succeed. */
  static String outputOf(Process process) throws Exception {
    String output = process.inputReader().readAllAsString();
    assertEquals(0, process.waitFor(), output);
    return output;
  }

  /**
   * Starts a class's main method in a JVM like this one, through any programs that are named first.
   */
  static Process startJava(List<String> through, Class<?> main, String... arguments)
      throws IOException {
    return new ProcessBuilder(
            Stream.of(
                    through,
                    List.of(System.getProperty("java.home") + "/bin/java"),
                    ManagementFactory.getRuntimeMXBean().getInputArguments(),
                    List.of("-cp", System.getProperty("java.class.path"), main.getName()),
                    List.of(arguments))
                .flatMap(List::stream)
                .toList())
        .redirectErrorStream(true)
        .start();
  }

  /** Runs the command {@code sysmem}, and returns its status and then all that it printed. */
  static String sysmem(String... arguments) throws Exception {
    Process process = startJava(List.of(), Main.class, arguments);
    String output = process.inputReader().readAllAsString();
    return "status " + process.waitFor() + "\n" + output;
  }

  /** Updates one of the board's bundles from its jar. */
  static void update(String symbolicName) throws Exception {
    bundle(symbolicName)
        .update(
            Files.newInputStream(
                Installation.fromSystemProperties().board(BOARD).find(symbolicName).file()));
  }

  /**
   * Negotiates a collection, and returns each participant's buffers. Only those then hold the
   * memory.
   */
  static List<Buffers> negotiate(String name, Constraints... participants)
      throws InterruptedException {
    Allocator allocator = service(Allocator.class);
    var collections = new ArrayList<BufferCollection>();
    try (BufferCollectionToken root = allocator.allocateSharedCollection()) {
      root.setName(0, name);
      for (Constraints constraints : participants) {
        collections.add(allocator.bind(root.duplicate()));
        collections.getLast().setConstraints(constraints);
      }
    }
    try {
      var all = new ArrayList<Buffers>();
      for (BufferCollection collection : collections) {
        all.add(collection.awaitBuffers(PATIENCE));
      }
      return all;
    } finally {
      collections.forEach(BufferCollection::close);
    }
  }

  /** Returns what the allocator has charged to heaps of a name, draining ones included. */
  static long usedBytes(String heapName) {
    return service(Inspector.class).heaps().stream()
        .filter(heap -> heap.name.equals(heapName))
        .mapToLong(heap -> heap.usedBytes)
        .sum();
  }

  /** Waits for what nothing announces, as the kernel's letting go of a dma-buf is not. */
  static void await(String what, BooleanSupplier condition) {
    for (long start = System.nanoTime();
        !condition.getAsBoolean();
        LockSupport.parkNanos(50_000_000)) {
      assertTrue(System.nanoTime() - start < PATIENCE.toNanos(), what);
    }
  }

  static Bundle bundle(String symbolicName) {
    return Stream.of(context.getBundles())
        .filter(bundle -> symbolicName.equals(bundle.getSymbolicName()))
        .findFirst()
        .orElseThrow();
  }

  static <T> T service(Class<T> type) {
    return context.getService(context.getServiceReference(type));
  }

  static Heap heap(String name) throws InvalidSyntaxException {
    return context.getServiceReferences(Heap.class, null).stream()
        .map(context::getService)
        .filter(heap -> heap.properties().name().equals(name))
        .findFirst()
        .orElseThrow();
  }
}
