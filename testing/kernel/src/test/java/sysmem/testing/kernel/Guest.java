package sysmem.testing.kernel;

import java.io.File;
import java.io.PrintWriter;
import java.util.List;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.InvalidSyntaxException;
import sysmem.api.heap.Heap;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/** Inside the guest: boots the board in Felix, and runs the tests against its bundles. */
final class Guest implements TestExecutionListener {
  static final String BOARD = System.getProperty("sysmem.root") + "/testing/kernel/cma.bndrun";

  private static BundleContext context;

  private Guest() {}

  static void main(String[] args) {
    System.out.println(
        "Linux "
            + System.getProperty("os.version")
            + " under QEMU, with the dma-heaps "
            + new TreeSet<>(List.of(new File("/dev/dma_heap").list())));
    var listener = new SummaryGeneratingListener();
    try (Container container =
        Container.bootForClassPath(Installation.fromSystemProperties().board(BOARD))) {
      context = container.context();
      LauncherFactory.create()
          .execute(
              LauncherDiscoveryRequestBuilder.request()
                  .selectors(
                      DiscoverySelectors.selectClass(DmaHeapContracts.class),
                      DiscoverySelectors.selectClass(DmaBufBehaviour.class),
                      DiscoverySelectors.selectClass(DmaBufSharing.class),
                      DiscoverySelectors.selectClass(DmaBufPeers.class),
                      DiscoverySelectors.selectClass(MemoryPressure.class))
                  .build(),
              listener,
              new Guest());
    }
    var summary = listener.getSummary();
    summary.printFailuresTo(new PrintWriter(System.out, true), 12);
    System.out.println(
        summary.getTestsSucceededCount()
            + " passed, "
            + summary.getTotalFailureCount()
            + " failed, "
            + summary.getTestsAbortedCount()
            + " skipped");
    System.out.println(
        Host.VERDICT
            + (summary.getTotalFailureCount() == 0 && summary.getTestsSucceededCount() > 0));
  }

  @Override
  public void executionStarted(TestIdentifier test) {
    if (test.isContainer() && test.getParentId().isPresent()) {
      System.out.println(test.getDisplayName());
    }
  }

  @Override
  public void executionFinished(TestIdentifier test, TestExecutionResult result) {
    if (test.isTest()) {
      System.out.println(
          "  "
              + switch (result.getStatus()) {
                case SUCCESSFUL -> "ok      ";
                case ABORTED -> "skipped ";
                case FAILED -> "FAILED  ";
              }
              + test.getDisplayName());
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
