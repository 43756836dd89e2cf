package sysmem.core.memory.heaps;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.core.fixture.Given.refusal;

import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;

class HeapSelfTestTest {
  @RegisterExtension final Rig rig = new Rig();

  private TestHeap refusing(int times) {
    var left = new AtomicInteger(times);
    return new TestHeap(
        HeapProperties.builder("busy", HeapType.FRAMEBUFFER).capacityBytes(1 << 20)) {
      @Override
      public Block allocate(BlockRequest request) {
        if (left.getAndDecrement() > 0) {
          throw new SysmemException(Status.NO_MEMORY, "full");
        }
        return super.allocate(request);
      }
    };
  }

  @Test
  void aHeapThatWasFullForAMomentPasses() {
    TestHeap heap = refusing(2);

    rig.engine.heaps().selfTest(rig.engine.heaps().add(heap));

    assertEquals(1, heap.requests.size());
  }

  @Test
  void anEmptyHeapThatKeepsRefusingFails() {
    HeapSlot slot = rig.engine.heaps().add(refusing(Integer.MAX_VALUE));

    refusal(Status.NO_MEMORY, () -> rig.engine.heaps().selfTest(slot));
  }
}
