package sysmem.testing.stress.limits;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.testing.stress.limits.Box.MIB;
import static sysmem.testing.stress.limits.Box.PAGE;
import static sysmem.testing.stress.limits.Box.PATIENCE;
import static sysmem.testing.stress.limits.Box.buffersOf;
import static sysmem.testing.stress.limits.Box.bytes;
import static sysmem.testing.stress.limits.Box.eventually;
import static sysmem.testing.stress.limits.Box.javaHeapBytes;
import static sysmem.testing.stress.limits.Box.of;
import static sysmem.testing.stress.limits.Box.refusal;
import static sysmem.testing.stress.limits.Box.returns;
import static sysmem.testing.stress.limits.Box.secure;

import java.lang.foreign.MemorySegment;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.osgi.framework.wiring.BundleWiring;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Usage;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpaces;
import sysmem.api.region.Placement;
import sysmem.api.vulkan.MemoryModel;
import sysmem.api.vulkan.MemoryProperty;
import sysmem.api.vulkan.VulkanMemory;

/** Everything comes back, and what is kept follows what is live. */
class RecoveryIT extends BoxTest {
  private void assertFreedAndReported(String what) {
    eventually("the memory is back", () -> box.usedBytes(CORE) == 0);
    assertThat(box.inspector().snapshot().leaks)
        .anyMatch(leak -> leak.bundle.equals("a") && leak.what.contains(what) && !leak.stillHeld);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void memoryThatAChannelUsesWhenItsBundleStopsComesBackAfterwards(boolean inRegion)
      throws Exception {
    boot();
    BufferHandle handle = box.keep(a.handle(bytes(MIB)));
    AddressRegion region = box.keep(a.service(AddressSpaces.class).reserve(MIB)).root();
    MemorySegment bytes =
        box.keep(
            inRegion
                ? region.view(
                    region.map(handle, 0, MIB, AddressRegion.Protection.READ, Placement.ANYWHERE),
                    MIB)
                : handle.map().segment());
    var pipe = Pipe.open();
    var write = new FutureTask<>(() -> pipe.sink().write(bytes.asByteBuffer()));
    Thread.ofPlatform().daemon().start(write);
    pipe.source().read(ByteBuffer.allocate(1));

    a.stop();
    assertEquals(MIB, box.usedBytes(CORE));
    pipe.source().close();

    eventually("the memory is back", () -> box.usedBytes(CORE) == 0);
    assertFalse(bytes.scope().isAlive());
    pipe.sink().close();
  }

  @Test
  void quotasBudgetsAndOwnersOutliveAnUpdateOfTheCore() throws Exception {
    boot("'quotas': ['a; limit=64MiB']", "'system.capacity': '100MiB'");

    box.keep(box.keep(a.buffers(of(6, bytes(10 * MIB)))).handles().getFirst().map());

    box.update("sysmem.core");

    assertThat(refusal(Status.NO_MEMORY, () -> a.handle(bytes(10 * MIB))))
        .hasMessageContaining("over its quota");
    assertThat(refusal(Status.NO_MEMORY, () -> b.handle(bytes(50 * MIB))))
        .hasMessageContainingAll("exhausted", "a with 60 MiB");
    assertThat(box.inspector().snapshot().clients)
        .singleElement()
        .matches(client -> client.bundle.equals("a") && client.heldBytes == 60 * MIB);
    a.bundle().uninstall();
    assertEquals(0, box.usedBytes(CORE));
    b.handle(bytes(100 * MIB)).close();
  }

  @Test
  void aClientThatStopsWhileTheCoreIsAwayIsCleanedUpAndTheOldCoreThenGoes() throws Exception {
    boot();
    MemorySegment mapped = a.handle(bytes(MIB)).map().segment();
    var loader =
        new WeakReference<>(box.bundle("sysmem.core").adapt(BundleWiring.class).getClassLoader());
    box.bundle("sysmem.core").stop();

    a.stop();

    assertFalse(mapped.scope().isAlive());
    mapped = null;
    box.update("sysmem.core");
    box.bundle("sysmem.core").start();
    eventually("the old classes are collected", () -> loader.refersTo(null));
  }

  @Test
  void oldObjectsRefuseProperlyAfterAnUpdateWithNoBufferLive() throws Exception {
    boot();
    Allocator old = a.allocator();
    VulkanMemory vulkan = a.service(VulkanMemory.class);
    BufferCollectionToken token = old.allocateSharedCollection();

    box.update("sysmem.core");

    BufferCollection collection = old.bind(token.createGroup().createChild());
    collection.setConstraints(of(1, bytes(PAGE)));
    refusal(Status.PEER_CLOSED, collection::isAllocated);
    assertThat(vulkan.open().heaps()).isNotEmpty();
  }

  @Test
  void aDroppedMappingIsFreedAndReportedButNotWhileItsSegmentIsInUse() throws Exception {
    boot();
    var segment = new AtomicReference<MemorySegment>();
    try (BufferHandle handle = a.handle(bytes(MIB));
        BufferHandle other = a.handle(bytes(2 * MIB))) {
      segment.set(handle.map().segment().asSlice(8).fill((byte) 7));
      other.map();
    }
    eventually("the other is freed", () -> box.usedBytes(CORE) == MIB);
    assertEquals(7, segment.get().get(JAVA_BYTE, 0));

    segment.set(null);

    assertFreedAndReported("mapping");
  }

  @Test
  void aDroppedAddressSpaceIsFreedAndReportedButNotWhileAViewIsInUse() throws Exception {
    boot();
    var views = new ArrayList<MemorySegment>();
    for (long size : List.of(MIB, 2 * MIB)) {
      try (BufferHandle handle = a.handle(bytes(size))) {
        AddressRegion root = a.service(AddressSpaces.class).reserve(size).root();
        views.add(
            root.view(
                root.map(handle, 0, size, AddressRegion.Protection.READ_WRITE, Placement.ANYWHERE),
                size));
      }
    }
    views.removeLast();
    eventually("the other is freed", () -> box.usedBytes(CORE) == MIB);
    views.getFirst().fill((byte) 1);

    views.clear();

    assertFreedAndReported("address space");
  }

  @Test
  void droppedDeviceMemoryIsFreedAndReported() throws Exception {
    boot();
    MemoryModel model = box.keep(a.service(VulkanMemory.class).open());
    model
        .allocate(model.findType(-1, MemoryProperty.HOST_COHERENT).orElseThrow(), MIB, PATIENCE)
        .map();

    assertFreedAndReported("vulkan");
  }

  @Test
  void aDroppedPinIsReportedAndKeepsItsMemoryForTheDevice() throws Exception {
    boot();
    try (BufferHandle handle = a.handle(bytes(MIB))) {
      handle.pin();
    }

    eventually(
        "it is listed",
        () ->
            box.inspector().snapshot().leaks.stream()
                .anyMatch(leak -> leak.what.contains("pin") && leak.stillHeld));
    assertEquals(MIB, box.usedBytes(CORE));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aDroppedCollectionThatItsOwnCallbackRefersToIsFreed(boolean whenFailed) throws Exception {
    boot();
    Consumer<BufferCollection> drop =
        collection ->
            (whenFailed ? collection.whenFailed() : collection.whenReleased(0))
                .thenRun(collection::close);

    drop.accept(a.alone(of(1, bytes(MIB))));

    assertFreedAndReported("collection");
  }

  @Test
  void aStageThatIsKeptHearsThatItsCollectionWasDropped() throws Exception {
    boot();

    CompletableFuture<String> heard =
        a.alone(of(1, bytes(MIB)))
            .whenFailed()
            .thenApply(Throwable::getMessage)
            .thenApply(String::strip)
            .toCompletableFuture();

    assertFreedAndReported("collection");
    assertThat(heard.get(PATIENCE.toSeconds(), TimeUnit.SECONDS)).contains("dropped");
  }

  @Test
  void dryRunsStartNoThreadsAndTheReaperEndsWithItsBundle() throws Exception {
    Set<Thread> earlier = Thread.getAllStackTraces().keySet();
    boot();
    LongSupplier reaperCount =
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .filter(
                    thread -> thread.getName().equals("sysmem-reaper") && !earlier.contains(thread))
                .count();
    var runs = new ArrayList<DryRun>();
    for (int i = 0; i < 1000; i++) {
      try (DryRun run = box.inspector().dryRun()) {
        run.allocator().allocateSharedCollection().close();
        runs.add(run);
      }
    }
    eventually("one reaper is left", () -> reaperCount.getAsLong() == 1);

    box.bundle("sysmem.core").stop();

    eventually("that has ended", () -> reaperCount.getAsLong() == 0);
    Reference.reachabilityFence(runs);
  }

  @Test
  void quotasAndBudgetsOutliveARefreshOfTheSupportLibrary() throws Exception {
    boot("'quotas': ['a; limit=64MiB']", "'system.capacity': '100MiB'");
    Buffers old = a.buffers(of(6, bytes(10 * MIB)));

    box.update("sysmem.support");

    assertThat(refusal(Status.NO_MEMORY, () -> a.handle(bytes(10 * MIB))))
        .hasMessageContaining("over its quota");
    assertThat(refusal(Status.NO_MEMORY, () -> b.handle(bytes(50 * MIB))))
        .hasMessageContaining("exhausted");
    old.close();
    b.handle(bytes(100 * MIB)).close();
  }

  @Test
  void securePoolsWaitForTheirOldBuffersAfterARefreshOfTheSupportLibrary() throws Exception {
    boot("'heap.wait.ms': 0");
    Buffers old = a.buffers(of(1, secure(MIB)));

    box.update("sysmem.support");

    assertThat(box.heap("SysmemAmlogicProtectedPool").problem)
        .contains("from before sysmem.support");
    old.close();
    eventually(
        "it serves again",
        () -> box.heap("SysmemAmlogicProtectedPool").state == HeapDTO.State.ACTIVE);
    a.handle(secure(MIB)).close();
  }

  @Test
  void aParticipantThatOnlyWaitsInItsCallbackIsNotTakenForDropped() throws Exception {
    boot();
    BufferCollectionToken root = a.allocator().allocateSharedCollection();
    Function<BufferCollection, CompletableFuture<Boolean>> wait =
        collection ->
            collection
                .whenAllocated()
                .thenApply(_ -> collection.isAllocated())
                .toCompletableFuture();
    CompletableFuture<Boolean> served = wait.apply(b.join(root.duplicate(), of(1, bytes(PAGE))));
    a.allocator().allocateSharedCollection().whenFailed().thenRun(() -> {});
    eventually("another is found dropped", () -> !box.inspector().snapshot().leaks.isEmpty());

    root.close();

    assertTrue(served.get(PATIENCE.toSeconds(), TimeUnit.SECONDS));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void lateParticipantsCanComeAndCloseForEverAndLeaveNothing(int camping) throws Exception {
    boot();
    BufferCollection host =
        a.alone(
            Constraints.builder(Usage.CPU_WRITE)
                .camping(1)
                .minBufferCount(2)
                .memory(bytes(PAGE).build())
                .build());
    IntConsumer visit =
        count -> {
          for (int i = 0; i < count; i++) {
            try (BufferCollection late = b.join(host.attachToken(), of(camping, bytes(PAGE)));
                Buffers buffers = buffersOf(late)) {
              assertEquals(2, buffers.count());
              late.whenReleased(0);
            }
            host.attachToken().close();
          }
        };
    visit.accept(1500);
    long beforeBytes = javaHeapBytes();

    visit.accept(30_000);

    eventually("the Java heap is as it was", () -> javaHeapBytes() - beforeBytes < MIB);
    assertThat(box.inspector().snapshot().collections.getFirst().nodes).hasSize(1);
    host.close();
  }

  @Test
  void aRelayOfLateParticipantsEachAttachedToTheLastStaysShort() throws Exception {
    boot();
    BufferCollection host =
        a.alone(
            Constraints.builder(Usage.CPU_WRITE)
                .minBufferCount(2)
                .memory(bytes(PAGE).build())
                .build());
    BufferCollection runner = b.join(host.attachToken(), of(1, bytes(PAGE)));
    for (int i = 0; i < 2000; i++) {
      try (BufferCollection tired = runner) {
        runner = b.join(tired.attachToken(), of(1, bytes(PAGE)));
        assertTrue(runner.isAllocated());
      }
    }

    host.abort(new Exception("the end"));

    refusal(Status.PEER_CLOSED, runner::isAllocated);
  }

  @Test
  void askingForAStageAgainKeepsNothing() throws Exception {
    boot();
    try (BufferCollection collection = a.alone(of(2, bytes(PAGE)))) {
      IntConsumer ask =
          i -> {
            collection.whenFailed().toCompletableFuture();
            collection.whenReleased(i % 2);
            collection.whenReleased(i);
          };
      // Once for each count first, so that what is made on first use is not taken for growth.
      IntStream.range(0, 100).forEach(ask);
      long beforeBytes = javaHeapBytes();
      IntStream.range(0, 200_000).forEach(ask);
      assertThat(javaHeapBytes() - beforeBytes).isLessThan(MIB);
    }
  }

  @Test
  void aBurstOfDeadlinesAndDroppedObjectsStartsFewThreads() throws Exception {
    boot();
    var threads = ManagementFactory.getThreadMXBean();
    int before = threads.getThreadCount();
    threads.resetPeakThreadCount();
    box.bundle("heap.contiguous").stop();
    List<BufferCollection> waiting =
        Stream.generate(() -> a.alone(of(1, bytes(PAGE).contiguousRequired(true))))
            .limit(1000)
            .toList();
    waiting.forEach(
        collection -> collection.whenAllocated().thenRun(() -> LockSupport.parkNanos(1_000_000)));

    box.bundle("heap.contiguous").start();

    returns(
        () -> {
          for (BufferCollection collection : waiting) {
            collection.awaitBuffers(PATIENCE);
          }
        });
    assertThat(threads.getPeakThreadCount() - before).isLessThan(40);
  }

  @Test
  void standardKeysInAConfigurationAreNoMistake() throws Exception {
    boot("'.note': 'for people'", "'Heap.cardinality.minimum': 1");

    a.handle(bytes(PAGE)).close();
  }
}
