package sysmem.core.memory.allocation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.pages;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.ClientPolicy;

/** Whatever a request or a use has taken comes back, however it ends. */
class GivingBackTest {
  @RegisterExtension final Rig rig = new Rig();

  private void assertTheHeapDrainsAtOnce(HeapSlot slot) {
    rig.engine.heaps().withdraw(slot);
    assertFalse(slot.isDraining());
  }

  private static Constraints.Builder discardable() {
    return writer(1).memory(pages(1).discardable(true).build());
  }

  @Test
  void aHeapThatThrowsGivesTheBudgetBackAndCanDrain() {
    var broken = new AtomicBoolean(true);
    rig.engine.heaps().withdraw(rig.slot);
    HeapSlot slot =
        rig.engine
            .heaps()
            .add(
                new TestHeap(MainMemory.system().capacityBytes(2 * PAGE)) {
                  @Override
                  public Block allocate(BlockRequest request) {
                    if (broken.getAndSet(false)) {
                      throw new IllegalStateException("once");
                    }
                    return super.allocate(request);
                  }
                });
    refusal(Status.NO_MEMORY, rig.alone(writer(2)));

    try (BufferCollection whole = rig.alone(writer(2))) {
      assertTrue(whole.isAllocated());
    }
    assertTheHeapDrainsAtOnce(slot);
  }

  @Test
  void aRequestOverItsQuotaDoesNotKeepTheHeapFromDraining() {
    rig.configure(
        new ClientPolicy(
            List.of(ClientPolicy.Quota.parse("*; limit=1")),
            List.of(),
            9,
            9,
            0,
            0,
            false,
            List.of()));

    refusal(Status.NO_MEMORY, rig.alone(writer(1)));

    assertTheHeapDrainsAtOnce(rig.slot);
  }

  @Test
  void aBufferIsFreedAfterItsAccessesReportsAndExports() {
    rig.configure(new ClientPolicy(List.of(), List.of(), 9, 9, 2, 9, false, List.of()));
    try (BufferHandle handle = rig.loneHandle(pages(1));
        Mapping mapping = handle.map()) {
      mapping.access(CpuAccess.Direction.WRITE, bytes -> bytes.fill((byte) 1));
      handle.beginCpuAccess(CpuAccess.Direction.READ).close();
      handle.export().close();
      try (var _ = handle.export()) {
        refusal(Status.NO_MEMORY, handle::export);
      }
      assertThat(rig.engine.inspector().snapshot().collections).hasSize(1);
    }

    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void aLockGoesWithItsHandleToAnAdopterAndEndsWithIt() {
    rig.engine.heaps().withdraw(rig.slot);
    rig.engine.heaps().add(new TestHeap(MainMemory.system().capacityBytes(PAGE)));
    BufferHandle handle = rig.keep(buffersOf(rig.alone(discardable()))).handles().getFirst();
    BufferHandle kept = handle.duplicate(Right.ALL);
    Mapping mapping = kept.map();
    var _ = handle.lock();
    rig.engine.servicesFor(rig.engine.newClient("adopter", 8)).allocator().adopt(handle);
    refusal(Status.NO_MEMORY, rig.alone(writer(1)));

    handle.close();

    assertTrue(rig.alone(writer(1)).isAllocated());
    assertThrows(SysmemException.class, () -> kept.read(0, MemorySegment.ofArray(new byte[1])));
    assertThrows(SysmemException.class, () -> mapping.access(CpuAccess.Direction.READ, _ -> {}));
  }
}
