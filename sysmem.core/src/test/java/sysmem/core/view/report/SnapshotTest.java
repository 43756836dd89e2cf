package sysmem.core.view.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.pages;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.BufferDTO;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.RefusalDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.Placement;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.support.linux.Descriptor;
import sysmem.support.text.ByteSize;

class SnapshotTest {
  @RegisterExtension final Rig rig = new Rig();
  private final Client display = rig.engine.newClient("display", 8);
  private final Allocator displayAllocator = rig.engine.servicesFor(display).allocator();
  private final Inspector inspector = rig.engine.inspector();

  private record Shared(BufferCollection writer, BufferCollection reader) {}

  private Shared share(int count) {
    BufferCollectionToken root = rig.root();
    root.setName(0, "playback");
    BufferCollection reader = rig.keep(displayAllocator.bind(root.duplicate()));
    reader.setConstraints(reader(0).build());
    return new Shared(rig.join(root, "decoder", writer(count).minBufferCount(2)), reader);
  }

  private CollectionDTO onlyCollection() {
    List<CollectionDTO> all = inspector.snapshot().collections;
    assertThat(all).hasSize(1);
    return all.getFirst();
  }

  @Test
  void eachBufferSaysWhichBundleHoldsWhatAndSinceWhen() {
    long startMillis = System.currentTimeMillis();
    Shared shared = share(2);
    BufferHandle written = rig.keep(buffersOf(shared.writer())).handles().getFirst();
    BufferHandle read = rig.keep(buffersOf(shared.reader())).handles().getFirst();
    shared.reader().close();
    try (var _ = read.map();
        var _ = written.pin();
        var _ = written.export();
        var space = rig.services.addressSpaces().reserve(PAGE)) {
      space.root().map(written, 0, PAGE, AddressRegion.Protection.READ, Placement.ANYWHERE);

      List<HoldDTO> holds = onlyCollection().buffers.getFirst().holds;

      assertThat(holds)
          .extracting(hold -> hold.bundle + " " + hold.kind)
          .containsExactly(
              "app COLLECTION",
              "app HANDLE",
              "display HANDLE",
              "display MAPPING",
              "app PIN",
              "app DESCRIPTOR",
              "app MAPPING");
      assertThat(holds)
          .allSatisfy(
              hold ->
                  assertThat(hold.sinceMillis).isBetween(startMillis, System.currentTimeMillis()));
    }
    assertThat(onlyCollection().buffers.getFirst().holds).hasSize(3);
  }

  @Test
  void aDescriptorThatOnlyOthersHaveIsBlamedOnItsExporter() throws Exception {
    BufferCollection collection = rig.alone(writer(1));
    BufferHandle handle = buffersOf(collection).handles().getFirst();
    CompletionStage<Void> released = collection.whenReleased(0);
    collection.close();
    Descriptor foreign;
    try (handle;
        OpenDescriptor exported = handle.export()) {
      foreign = Descriptor.duplicate(exported.number());
    }
    try (foreign) {
      assertThat(onlyCollection().buffers.getFirst().holds)
          .extracting(hold -> hold.bundle + " " + hold.kind)
          .containsExactly("app ELSEWHERE");
    }
    rig.advanceUntil(released);
    assertThat(inspector.snapshot().collections).isEmpty();
  }

  @Test
  void sharedMemoryIsCountedOnceAndDividedAmongItsHolders() {
    Shared shared = share(3);
    rig.keep(buffersOf(shared.writer()));
    rig.keep(buffersOf(shared.reader())).handles().getFirst().close();
    shared.reader().close();

    SnapshotDTO snapshot = inspector.snapshot();

    assertThat(snapshot.heaps.getFirst().usedBytes).isEqualTo(3 * PAGE);
    assertThat(snapshot.clients)
        .extracting(
            c -> c.bundle,
            c -> c.heldBytes,
            c -> c.privateBytes,
            c -> c.proportionalBytes,
            c -> c.chargedBytes)
        .containsExactly(
            tuple("app", 3 * PAGE, PAGE, 2 * PAGE, 3 * PAGE),
            tuple("display", 2 * PAGE, 0L, PAGE, 0L));
  }

  @Test
  void aCollectionRemembersItsParticipantsAfterTheyHaveLeft() {
    Shared shared = share(2);
    Buffers buffers = buffersOf(shared.writer());
    assertThat(onlyCollection().nodes)
        .extracting(node -> node.debugName, node -> node.depth)
        .containsExactly(tuple("decoder", 0), tuple("display", 1));
    shared.writer().close();
    shared.reader().close();

    CollectionDTO ended = onlyCollection();
    assertThat(ended.state).isEqualTo(CollectionDTO.State.ENDED);
    assertThat(ended.nodesAtAllocation)
        .extracting(node -> node.debugName, node -> node.minBufferCount)
        .containsExactly(tuple("decoder", 2L), tuple("display", 0L));

    buffers.close();
    assertThat(inspector.snapshot().collections).isEmpty();
    assertThat(inspector.heaps().getFirst().highWaterBytes).isEqualTo(2 * PAGE);
  }

  @Test
  void aCollectionThatHangsShowsWhoIsAwaited() {
    BufferCollectionToken root = rig.root();
    rig.keep(root.duplicate()).setDebugClientInfo("gpu\nERROR forged", 3);
    rig.join(root, "decoder", writer(1));

    assertThat(onlyCollection().nodes)
        .filteredOn(node -> node.awaited)
        .extracting(node -> node.debugName)
        .containsExactly("gpu\\u000aERROR forged");
  }

  @Test
  void aRefusalForLackOfMemoryNamesTheBiggestHolders() {
    rig.engine.heaps().add(new TestHeap(MainMemory.system().capacityBytes(8 * PAGE)));
    Shared shared = share(5);
    rig.keep(buffersOf(shared.reader()));
    shared.writer().close();
    rig.alone(writer(2)).setName(0, "menu");

    String message = refusal(Status.NO_MEMORY, rig.alone(writer(2))).getMessage();

    String five = ByteSize.format(5 * PAGE);
    assertThat(message)
        .contains(
            "the biggest holders are display with "
                + five
                + " ('playback' "
                + five
                + "), app with "
                + ByteSize.format(2 * PAGE)
                + " ('menu'");
    SnapshotDTO snapshot = inspector.snapshot();
    assertThat(snapshot.refusals).extracting(refusal -> refusal.message).containsExactly(message);
    assertThat(snapshot.heaps).allMatch(heap -> heap.failureCount == 1);
  }

  @Test
  void aDroppedHandleIsReportedWithItsOwnerAndTheStackThatMadeIt() throws Exception {
    rig.configure(new ClientPolicy(List.of(), List.of(), 10, 10, 0, 0, true, List.of()));

    Rig.collectUntil(leakAHandle());

    assertThat(inspector.snapshot().leaks)
        .singleElement()
        .satisfies(
            leak -> {
              assertThat(leak.bundle + ": " + leak.what).isEqualTo("app: handle to buffer lost:0");
              assertThat(leak.stack)
                  .anyMatch(frame -> frame.contains("leakAHandle"))
                  .noneMatch(frame -> frame.contains("Delivery"));
            });
  }

  private CompletionStage<Void> leakAHandle() {
    try (BufferCollection collection = rig.allocator.allocateNonSharedCollection()) {
      collection.setName(0, "lost");
      collection.setConstraints(writer(1).build());
      buffersOf(collection);
      return collection.whenReleased(0);
    }
  }

  @Test
  void whatAStoppedBundleStillHoldsIsALeakUntilItIsClosed() {
    try (var _ = rig.loneHandle(pages(1)).pin()) {
      rig.client.stop();
      assertThat(inspector.snapshot().leaks)
          .singleElement()
          .matches(leak -> leak.stillHeld && leak.what.startsWith("pin of buffer"));
    }
    assertThat(inspector.snapshot().leaks).isEmpty();
  }

  @Test
  void theFiguresAgreeWhileClientsAndHeapsComeAndGo() throws Exception {
    var churn =
        CompletableFuture.runAsync(
            () -> {
              HeapSlot slot = rig.slot;
              for (int i = 0; i < 500; i++) {
                Shared shared = share(3);
                try (var _ = shared.writer();
                    var _ = shared.reader();
                    var _ = buffersOf(shared.reader())) {
                  HeapSlot successor = rig.engine.heaps().add(new TestHeap(MainMemory.system()));
                  rig.engine.heaps().withdraw(slot);
                  slot = successor;
                }
              }
            });
    do {
      SnapshotDTO snapshot = inspector.snapshot();
      List<BufferDTO> buffers =
          snapshot.collections.stream().flatMap(collection -> collection.buffers.stream()).toList();
      assertThat(snapshot.heaps.stream().mapToLong(heap -> heap.usedBytes).sum())
          .isEqualTo(buffers.size() * PAGE);
      assertThat(snapshot.clients.stream().mapToLong(client -> client.proportionalBytes).sum())
          .isEqualTo(buffers.stream().filter(buffer -> !buffer.holds.isEmpty()).count() * PAGE);
    } while (!churn.isDone());
    churn.get();
  }

  @Test
  void listenersLearnOfAllocationsRefusalsAndSwapsEvenIfOneThrows() {
    var events = new ArrayList<String>();
    rig.engine
        .heaps()
        .journal()
        .setListeners(
            List.of(
                new AllocatorListener() {
                  @Override
                  public void allocated(CollectionDTO collection) {
                    events.add("allocated " + collection.bufferCount);
                    throw new IllegalStateException();
                  }

                  @Override
                  public void refused(RefusalDTO refusal) {
                    events.add("refused " + refusal.status);
                  }

                  @Override
                  public void heapChanged(HeapDTO heap) {
                    events.add(heap.state.name());
                  }
                }));

    rig.alone(writer(2).maxBufferCount(1));
    try (var _ = rig.alone(writer(2))) {
      rig.engine.heaps().add(new TestHeap(MainMemory.system()));
      rig.engine.heaps().withdraw(rig.slot);
    }

    assertThat(events)
        .containsExactly(
            "refused NOT_SUPPORTED", "allocated 2", "ACTIVE", "DRAINING", "UNAVAILABLE");
  }

  @Test
  void aDryRunCountsFootprintsAndTakesNoMemory() {
    var padded =
        new TestHeap(MainMemory.system().capacityBytes(PAGE)) {
          @Override
          public long footprintBytes(long sizeBytes) {
            return sizeBytes + 100;
          }
        };
    rig.engine.heaps().add(padded);
    try (DryRun run = inspector.dryRun();
        BufferCollection collection = run.allocator().allocateNonSharedCollection()) {
      collection.setConstraints(writer(3).build());

      assertThat(run.heaps())
          .extracting(heap -> heap.capacityBytes, heap -> heap.usedBytes)
          .containsExactly(tuple(PAGE, 3 * (PAGE + 100)));
      assertThat(refusal(Status.NOT_SUPPORTED, buffersOf(collection).handles().getFirst()::map))
          .hasMessageContaining("dry run");
      assertThat(padded.requests).isEmpty();
      assertThat(inspector.snapshot().collections).isEmpty();
    }
  }
}
