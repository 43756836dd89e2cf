package sysmem.core.negotiation.choice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.negotiation.choice.Refusals.device;
import static sysmem.core.negotiation.choice.Refusals.memory;
import static sysmem.core.negotiation.choice.Refusals.secure;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.Status;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.BlockRequest;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.runtime.policy.HeapDeclaration;

class HeapNeedsTest {
  @RegisterExtension final Rig rig = new Rig();

  private TestHeap low;

  @BeforeEach
  void declareTwoPoolsOfOneType() {
    List<String> declared =
        List.of(
            "high; type=SYSTEM_RAM; contiguous; cache.mode=cached",
            "low; type=SYSTEM_RAM; contiguous; address.bits=32; alignment=64KiB;"
                + " cache.mode=uncached",
            "vault; type=AMLOGIC_SECURE; secure; contiguous");
    rig.engine.heaps().configure(Rig.policy(true, declared.toArray(String[]::new)));
    low = new TestHeap(HeapDeclaration.parse(declared.get(1)).toBuilder());
    rig.engine.heaps().add(low);
    rig.engine.heaps().add(new TestHeap(HeapDeclaration.parse(declared.getFirst()).toBuilder()));
  }

  private String heapFor(MemoryConstraints.Builder memory) {
    return buffersOf(rig.alone(device(memory))).heapName();
  }

  @Test
  void theFirstDeclaredServesUnlessANeedRulesItOut() {
    assertEquals("high", heapFor(memory().contiguousRequired(true)));
    assertEquals("low", heapFor(memory().heapNames("nowhere", "low")));
    assertEquals("low", heapFor(memory().addressBits(40)));
    assertEquals("low", heapFor(memory().minPhysicalBaseAlignment(65_536)));
    assertEquals("low", heapFor(memory().cacheMode(CacheMode.UNCACHED)));
  }

  @Test
  void aHeapSeesWhatWasAskedOfIt() {
    BufferSettings settings =
        buffersOf(
                rig.alone(
                    device(
                        memory().minPhysicalBaseAlignment(32_768).cacheMode(CacheMode.UNCACHED))))
            .settings();

    BlockRequest request = low.requests.getFirst();
    assertEquals(Set.of(Usage.VIDEO_HW_DECODER), request.usage());
    assertEquals(32_768, request.alignmentBytes());
    assertEquals(Optional.of(CacheMode.UNCACHED), request.cacheMode());
    assertEquals(request.cacheMode(), settings.cacheMode());
    assertTrue(settings.isPhysicallyContiguous());
  }

  @Test
  void aRefusalSaysWhichNeedRuledOutWhichHeap() {
    assertThat(
            refusal(
                    Status.NOT_SUPPORTED,
                    rig.between(
                        device(memory().addressBits(32)),
                        device(memory().cacheMode(CacheMode.CACHED))))
                .getMessage())
        .containsPattern("high.*address_bits")
        .containsPattern("low.*cache_mode");
  }

  @Test
  void anAlignmentThatIsNoPowerOfTwoIsMalformed() {
    refusal(Status.INVALID_ARGS, rig.alone(device(memory().minPhysicalBaseAlignment(3000))));
  }

  @Test
  void oneCallAsksForSecureMemory() {
    assertEquals(secure().build(), memory().secure().build());
  }
}
