package sysmem.core.memory.heaps;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.api.constraints.Usage.VIDEO_HW_DECODER;
import static sysmem.core.fixture.Given.NOW;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.lang.foreign.Arena;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.BufferHandle;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.api.inspect.HeapDTO;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.core.runtime.policy.PressureSource;

class HotSwapTest {
  @RegisterExtension final Rig rig = new Rig();

  private HeapRegistry heaps() {
    return rig.engine.heaps();
  }

  private List<String> states() {
    return heaps().describe().stream().map(heap -> heap.state + " " + heap.bufferCount).toList();
  }

  private static Constraints.Builder secure() {
    return Constraints.builder(VIDEO_HW_DECODER)
        .camping(1)
        .memory(
            MemoryConstraints.builder()
                .minSizeBytes(1)
                .secureRequired(true)
                .domains(CoherencyDomain.INACCESSIBLE)
                .build());
  }

  private static HeapProperties.Builder vault(HeapProperties.Zeroing zeroing) {
    return HeapProperties.builder("vault", HeapType.AMLOGIC_SECURE)
        .secure(true)
        .domains(CoherencyDomain.INACCESSIBLE)
        .zeroing(zeroing);
  }

  @Test
  void aWithdrawnHeapDrainsWhileItsSuccessorServes() {
    BufferCollection old = rig.alone(writer(2));
    var successor = new TestHeap(MainMemory.system());

    heaps().add(successor);
    heaps().withdraw(rig.slot);
    rig.alone(writer(1));

    assertEquals(List.of("DRAINING 2", "ACTIVE 1"), states());
    old.close();
    assertEquals(List.of("ACTIVE 1"), states());
    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void aRequestForAnAbsentDeclaredHeapWaitsUntilItComes() {
    heaps().withdraw(rig.slot);
    BufferCollection collection = rig.alone(writer(1));
    assertFalse(collection.isAllocated() || heaps().isReady());
    assertThat(refusal(Status.TIMED_OUT, () -> collection.awaitBuffers(NOW)))
        .hasMessageContaining("the heap is awaited");

    heaps().add(rig.heap);

    assertTrue(collection.isAllocated() && heaps().isReady());
    assertEquals(0, rig.time.pendingCount());
  }

  @Test
  void atTheDeadlineItFailsWithTheCauseAndTriesNoOtherHeapOrChild() {
    heaps().configure(Rig.policy(true, "vault; type=AMLOGIC_SECURE; secure"));
    rig.obstacles.add("heap.vault waits for a SecureMem service");
    BufferCollectionToken root = rig.root();
    BufferCollectionTokenGroup group = root.createGroup();
    BufferCollection first = rig.join(group.createChild(), "secure", secure());
    BufferCollection second = rig.join(group.createChild(), "clear", writer(1));
    group.allChildrenPresent();
    root.close();

    rig.time.advance(Rig.HEAP_WAIT);

    assertThat(refusal(Status.UNAVAILABLE, first))
        .hasMessage(
            "heap 'vault' (AMLOGIC_SECURE) did not come within 7000 ms: heap.vault waits for a"
                + " SecureMem service");
    refusal(Status.UNAVAILABLE, second);
    assertThat(rig.heap.requests).isEmpty();
  }

  @Test
  void aCollectionThatEndsWhileWaitingTakesNoMemory() {
    heaps().withdraw(rig.slot);
    rig.alone(writer(1)).close();

    heaps().add(rig.heap);

    assertThat(rig.heap.requests).isEmpty();
  }

  @Test
  void aRequestThatASwapOvertakesGoesToTheSuccessor() {
    var slot = new AtomicReference<HeapSlot>();
    slot.set(
        heaps()
            .add(
                new TestHeap(MainMemory.system()) {
                  @Override
                  public Block allocate(BlockRequest request) {
                    heaps().withdraw(slot.get());
                    throw new IllegalStateException("deactivated");
                  }
                }));

    assertTrue(rig.alone(writer(1)).isAllocated());
    assertEquals(1, rig.heap.liveCount.get());
  }

  @Test
  void aHeapThatIsNotWhatTheBoardDeclaredNeverServes() {
    heaps().configure(Rig.policy(true, "vault; type=AMLOGIC_SECURE; secure"));
    var clear = new TestHeap(HeapProperties.builder("vault", HeapType.AMLOGIC_SECURE));
    heaps().add(clear);
    BufferCollection collection = rig.alone(secure());

    rig.time.advance(Rig.HEAP_WAIT);

    assertThat(refusal(Status.UNAVAILABLE, collection))
        .hasMessageContaining("but the board declares");
    assertThat(clear.requests).isEmpty();
  }

  @Test
  void anEmulatedHeapServesOnlyWhereTheBoardAllowsIt() {
    heaps().configure(Rig.policy(false));
    heaps().add(new TestHeap(vault(HeapProperties.Zeroing.BY_HEAP).emulated(true)));
    refusal(Status.NOT_SUPPORTED, rig.alone(secure()));
    assertThat(heaps().describe().getLast().problem).contains("allow.emulation");

    heaps().configure(Rig.policy(true));

    assertTrue(buffersOf(rig.alone(secure())).isEmulated());
  }

  @Test
  void aHeapThatCannotZeroServesOnlyWhereTheBoardAcceptsThatAndThenShowsIt() {
    heaps().add(new TestHeap(vault(HeapProperties.Zeroing.NONE)));
    refusal(Status.NOT_SUPPORTED, rig.alone(secure()));
    assertThat(rig.warnings()).singleElement().asString().contains("allow.unzeroed");

    BoardPolicy base = heaps().policy();
    heaps()
        .configure(
            new BoardPolicy(
                base.declaredHeaps(),
                base.heapPreference(),
                base.costs(),
                true,
                List.of("vault"),
                base.heapWait(),
                base.heapCallTimeout(),
                BoardPolicy.Exports.STRICT,
                PressureSource.NONE,
                ClientPolicy.OPEN,
                base.reclaim()));

    assertFalse(buffersOf(rig.alone(secure())).isZeroed());
    assertFalse(heaps().describe().getLast().zeroed);
  }

  @Test
  void aSecureBufferCannotBeReachedEvenIfItsHeapOffersTheMemory() {
    heaps().add(new TestHeap(vault(HeapProperties.Zeroing.BY_HEAP)));
    BufferHandle handle = buffersOf(rig.alone(secure())).handles().getFirst();

    assertThat(refusal(Status.NOT_SUPPORTED, handle::map)).hasMessageContaining("is secure");
    refusal(Status.NOT_SUPPORTED, () -> handle.map(Arena.global()));
    refusal(Status.NOT_SUPPORTED, () -> handle.beginCpuAccess(CpuAccess.Direction.READ));
  }

  @Test
  void aSecondPoolOfTheSameNameAndAnotherTypeDoesNotServe() {
    for (HeapType type : List.of(HeapType.SYSTEM_RAM, HeapType.FRAMEBUFFER)) {
      rig.engine
          .heaps()
          .add(new TestHeap(HeapProperties.builder("twin", type).capacityBytes(1 << 20)));
    }

    assertThat(rig.engine.inspector().heaps())
        .filteredOn(heap -> heap.name.equals("twin") && heap.state != HeapDTO.State.ACTIVE)
        .singleElement()
        .matches(heap -> heap.problem.contains("share one pool"));
  }
}
