package sysmem.testing.container;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;
import static sysmem.api.constraints.Usage.CPU_WRITE;
import static sysmem.testing.container.Frames.MIB;
import static sysmem.testing.container.Frames.contiguous;

import java.lang.ref.Reference;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import javax.inject.Inject;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.ops4j.pax.exam.Configuration;
import org.ops4j.pax.exam.Option;
import org.ops4j.pax.exam.junit.PaxExam;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.heap.Heap;

/** Swapping heap bundles under clients, on a board with a contiguous pool of 200 MiB. */
@RunWith(PaxExam.class)
public class HotSwapIT {
  private static final String POOL = "SysmemContiguousPool";

  @Inject BundleContext context;
  private Stage stage;
  private Allocator allocator;
  private Bundle pool;

  @Configuration
  public Option[] board() {
    return Boards.options("examples/board/my-box.bndrun");
  }

  @Before
  public void awaitTheBoard() throws Exception {
    stage = new Stage(context);
    stage.awaitReady();
    allocator = stage.service(Allocator.class);
    pool = stage.bundle("heap.contiguous");
  }

  private List<String> states(String heap) throws Exception {
    return stage.heaps(heap).stream()
        .map(entry -> entry.state + " " + entry.usedBytes / MIB)
        .toList();
  }

  private String refusal(Status status, int count, long sizeBytes) {
    SysmemException refusal =
        assertThrows(
            SysmemException.class, () -> Frames.allocate(allocator, count, contiguous(sizeBytes)));
    assertEquals(refusal.getMessage(), status, refusal.status());
    return refusal.getMessage();
  }

  private void resize(String capacity) throws Exception {
    CompletionStage<Void> swapped = stage.whenUnregistered(Heap.class);
    stage.configure("heap.contiguous", Map.of("capacity", capacity, "allow.emulation", true));
    Stage.await(swapped);
  }

  @Test
  public void aBufferKeepsItsContentsAcrossAnUpdateAndNewRequestsGoToTheSuccessor()
      throws Exception {
    try (Frames old = Frames.marked(allocator, 2, contiguous(3 * MIB))) {
      stage.updateAndRefresh(pool);

      try (Frames fresh = Frames.marked(allocator, 1, contiguous(MIB))) {
        assertEquals(POOL, fresh.buffers().heapName());
        assertEquals(List.of("DRAINING 6", "ACTIVE 1"), states(POOL));
        old.assertIntact();
      }
    }
    assertEquals(List.of("ACTIVE 0"), states(POOL));
  }

  @Test
  public void aSwapDoesNotDoubleThePool() throws Exception {
    try (Frames old = Frames.marked(allocator, 15, contiguous(10 * MIB))) {
      stage.updateAndRefresh(pool);

      String message = refusal(Status.NO_MEMORY, 1, 100 * MIB);

      assertTrue(
          message, message.contains("exhausted: requested=" + 100 * MIB + ", free=" + 50 * MIB));
      old.assertIntact();
    }
    Frames.marked(allocator, 1, contiguous(100 * MIB)).close();
  }

  @Test
  public void shrinkingAPoolBelowItsUseLosesNothing() throws Exception {
    try (Frames old = Frames.marked(allocator, 15, contiguous(10 * MIB))) {
      resize("100MiB");

      refusal(Status.NO_MEMORY, 1, MIB);
      old.assertIntact();
    }
    Frames.marked(allocator, 1, contiguous(100 * MIB)).close();
    refusal(Status.NO_MEMORY, 1, 101 * MIB);
  }

  @Test
  public void aBadSettingIsRefusedByNameAndTheRunningHeapStays() throws Exception {
    Heap before = stage.service(Heap.class.getName(), "(service.description=" + POOL + "*)");

    for (Map.Entry<String, String> bad :
        Map.of("capacity", "lots", "capacty", "1MiB", "allow.emulation", "yes").entrySet()) {
      var settings =
          new HashMap<String, Object>(Map.of("capacity", "1MiB", "allow.emulation", true));
      settings.put(bad.getKey(), bad.getValue());
      try (var log = new LogWatch("refuses its new configuration")) {
        stage.configure("heap.contiguous", settings);

        assertTrue(log.line(), log.line().contains("setting '" + bad.getKey() + "'"));
      }
    }

    assertTrue(
        before == stage.<Heap>service(Heap.class.getName(), "(service.description=" + POOL + "*)"));
    Frames.marked(allocator, 1, contiguous(8 * MIB)).close();
  }

  @Test
  public void aHeapThatNeverStartedComesOnceItsSettingIsCorrected() throws Exception {
    pool.stop();
    stage.configure("heap.contiguous", Map.of("capacity", "lots"));
    pool.start();
    String problem = stage.heaps(POOL).getFirst().problem;
    assertTrue(problem, problem.startsWith("heap.contiguous cannot start: setting 'capacity'"));

    stage.configure("heap.contiguous", Map.of("capacity", "8MiB", "allow.emulation", true));

    stage.awaitReady();
    Frames.marked(allocator, 1, contiguous(8 * MIB)).close();
  }

  @Test
  public void aRequestWaitsForAStoppedHeapAndTheBoardIsNotReadyMeanwhile() throws Exception {
    pool.stop();
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(CPU_WRITE).camping(1).memory(contiguous(MIB).build()).build());
      assertFalse(collection.isAllocated());
      assertNull(
          context.getServiceReferences(
              (String) null, "(osgi.condition.id=" + Allocator.BOARD_READY_CONDITION + ")"));
      assertEquals("heap.contiguous is not started", stage.heaps(POOL).getFirst().problem);

      pool.start();

      try (Buffers buffers = collection.awaitBuffers(Stage.PATIENCE)) {
        assertEquals(POOL, buffers.heapName());
      }
    }
  }

  @Test
  public void afterTheLastBufferTheOldBundleIsCollectedAndItsMemoryReturned() throws Exception {
    assertGoesWithItsLastBuffer(pool, contiguous(MIB), "sysmem:" + POOL);
    assertGoesWithItsLastBuffer(
        stage.startModule("examples/framebuffer", "examples.framebuffer"),
        Frames.from(HeapType.FRAMEBUFFER, MIB),
        "sysmem:example-framebuffer");
  }

  private void assertGoesWithItsLastBuffer(
      Bundle bundle, MemoryConstraints.Builder memory, String memfdName) throws Exception {
    CompletionStage<Void> collected = Stage.whenCollected(bundle);
    // Still referred to at the end: a closed handle must not keep the heap's classes.
    Frames frames = Frames.marked(allocator, 1, memory);
    bundle.uninstall();
    stage.refresh(bundle);
    frames.assertIntact();
    assertEquals(1, Kernel.mappings(memfdName));

    frames.close();

    assertEquals(0, Kernel.mappings(memfdName));
    assertTrue(Kernel.descriptors().stream().noneMatch(target -> target.contains(memfdName)));
    Stage.collectUntil(collected);
    Reference.reachabilityFence(frames);
  }

  @Test
  public void freeingWorksAfterARefreshEvenIfItsCodeHasNeverRun() throws Exception {
    System.clearProperty(LazyHeapBundle.FREED_PROPERTY);
    Bundle vendor = stage.start("lazy", LazyHeapBundle.class);
    Frames frames = Frames.marked(allocator, 1, Frames.from(HeapType.FRAMEBUFFER, MIB));
    vendor.uninstall();
    stage.refresh(vendor);

    frames.close();

    assertEquals("REC709", System.getProperty(LazyHeapBundle.FREED_PROPERTY));
  }

  @Test
  public void twoHundredSwapsUnderConcurrentClientsLeaveNothingBehind() throws Exception {
    // A whole cycle, so that the pool starts at its full size. One that grows is mapped once more.
    swapUnderLoad(8);
    int descriptors = Kernel.descriptors().size();
    long mappings = Kernel.mappings("sysmem:");
    Set<Thread> threads = Thread.getAllStackTraces().keySet();

    swapUnderLoad(200);

    assertEquals(List.of("ACTIVE 0"), states(POOL));
    assertEquals(mappings, Kernel.mappings("sysmem:"));
    assertTrue(Kernel.descriptors().toString(), Kernel.descriptors().size() <= descriptors);
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      // The frameworks' own pools are bounded, and idle for longer than a test should wait.
      if (!threads.contains(thread)
          && !thread
              .getName()
              .matches("(SCR|CM|Felix|Equinox|Refresh|Start Level|Framework|Apache Felix).*")) {
        assertTrue(thread + " has ended", thread.join(Stage.PATIENCE));
      }
    }
    assertTrue(
        Thread.getAllStackTraces().keySet().toString(),
        Thread.getAllStackTraces().size() <= threads.size() + 3);
  }

  private void swapUnderLoad(int swaps) throws Exception {
    var running = new AtomicBoolean(true);
    var served = new Semaphore(0);
    try (ExecutorService clients = Executors.newFixedThreadPool(3)) {
      List<Future<Void>> results =
          LongStream.range(0, 3)
              .mapToObj(seed -> clients.submit(() -> play(new Random(seed), running, served)))
              .toList();
      try {
        for (int swap = 0; swap < swaps && results.stream().noneMatch(Future::isDone); swap++) {
          switch (swap % 4) {
            case 0 -> pool.update();
            case 1 -> stage.updateAndRefresh(pool);
            case 2 -> resize(swap % 8 == 2 ? "150MiB" : "200MiB");
            default -> {
              pool.stop();
              pool.start();
            }
          }
          served.drainPermits();
          assertTrue("clients are served between swaps", served.tryAcquire(30, SECONDS));
        }
      } finally {
        running.set(false);
        for (Future<Void> result : results) {
          result.get();
        }
      }
    }
  }

  /** Holds each collection until the next has come, so that there are always buffers to drain. */
  private Void play(Random random, AtomicBoolean running, Semaphore served)
      throws InterruptedException {
    Frames shown = Frames.marked(allocator, 1, contiguous(MIB));
    while (running.get()) {
      Frames next =
          Frames.marked(
              allocator, 1 + random.nextInt(4), contiguous(1 + random.nextInt(256 << 10)));
      shown.assertIntact();
      shown.close();
      shown = next;
      served.release();
    }
    shown.close();
    return null;
  }

  @Test
  public void aRestartedCoreGivesNobodyTheBytesThatAreStillMapped() throws Exception {
    try (BufferCollection open = allocator.allocateNonSharedCollection();
        Frames old = Frames.marked(allocator, 15, contiguous(10 * MIB));
        Mapping mapping = old.buffers().handles().getFirst().map()) {
      CompletionStage<SysmemException> failed = open.whenFailed();

      stage.updateAndRefresh(stage.bundle("sysmem.core"));
      awaitTheBoard();

      assertEquals("the allocator has stopped", Stage.await(failed).getMessage());
      try (Frames fresh = Frames.marked(allocator, 5, contiguous(10 * MIB))) {
        refusal(Status.NO_MEMORY, 1, MIB);
        fresh.assertIntact();
      }
      old.assertIntact();
      assertEquals(old.buffers().handles().getFirst().id(), mapping.segment().get(JAVA_LONG, 0));
    }
    Frames.marked(allocator, 1, contiguous(200 * MIB)).close();
  }
}
