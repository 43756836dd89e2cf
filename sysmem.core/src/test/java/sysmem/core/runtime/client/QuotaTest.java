package sysmem.core.runtime.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.pages;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Status;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.ClientPolicy;

class QuotaTest {
  @RegisterExtension final Rig rig = new Rig();
  private final Allocator other =
      rig.engine.servicesFor(rig.engine.newClient("other", 8)).allocator();

  private void quotas(String... clauses) {
    rig.configure(
        new ClientPolicy(
            Stream.of(clauses).map(ClientPolicy.Quota::parse).toList(),
            List.of("*"),
            100,
            100,
            0,
            0,
            false,
            List.of()));
  }

  private BufferCollection join(
      Allocator allocator, BufferCollectionToken token, Constraints.Builder constraints) {
    BufferCollection collection = rig.keep(allocator.bind(token));
    collection.setConstraints(constraints.build());
    return collection;
  }

  @Test
  void overQuotaGivesTheLimitTheUseAndTheRequest() {
    quotas("app; heap=Sysmem-core; limit=" + 4 * PAGE, "*; limit=1GiB");
    rig.alone(writer(3));

    assertThat(refusal(Status.NO_MEMORY, rig.alone(writer(2))))
        .hasMessageContaining(
            "bundle app [7] is over its quota on heap 'Sysmem-core': requested="
                + 2 * PAGE
                + ", used="
                + 3 * PAGE
                + ", limit="
                + 4 * PAGE);
    assertThat(rig.alone(writer(1)).isAllocated()).isTrue();
    assertThat(join(other, other.allocateSharedCollection(), writer(9)).isAllocated()).isTrue();
  }

  @Test
  void neitherADebugNameNorARestartEscapesAQuota() {
    quotas("ap*; limit=" + PAGE);
    try (var _ = rig.loneHandle(pages(1)).pin()) {
      rig.client.stop();
      Allocator restarted = rig.engine.servicesFor(rig.engine.newClient("app", 7)).allocator();
      restarted.setDebugClientInfo("other", 8);

      refusal(Status.NO_MEMORY, join(restarted, restarted.allocateSharedCollection(), writer(1)));
    }
  }

  @Test
  void eachBufferIsRefundedAsItGoesAndAFailedOrderAtOnce() {
    quotas("*; limit=" + 3 * PAGE);
    rig.engine.heaps().add(new TestHeap(MainMemory.system().capacityBytes(2 * PAGE)));
    assertThat(refusal(Status.NO_MEMORY, rig.alone(writer(3)))).hasMessageContaining("exhausted");
    try (BufferCollection collection = rig.alone(writer(2))) {
      rig.keep(buffersOf(collection)).handles().getFirst().close();
    }

    assertThat(refusal(Status.NO_MEMORY, rig.alone(writer(3))))
        .hasMessageContaining("used=" + PAGE + ",");
  }

  @Test
  void aRunawayBundleReachesItsLimitsAndOthersDoNotNotice() {
    rig.configure(new ClientPolicy(List.of(), List.of(), 2, 3, 0, 0, false, List.of()));
    BufferCollectionToken root = rig.root();
    BufferHandle last = rig.loneHandle(pages(1));

    assertThat(refusal(Status.NO_MEMORY, rig::root))
        .hasMessageContaining(
            "bundle app [7] has 2 live collections, and max.collections allows 2");
    last.close();
    rig.root();
    BufferCollectionToken third = root.duplicate();
    assertThat(refusal(Status.NO_MEMORY, root::duplicate))
        .hasMessageContaining("max.tokens allows 3");

    BufferCollectionToken foreign = other.allocateSharedCollection();
    refusal(Status.NO_MEMORY, () -> rig.allocator.bind(foreign));
    assertThat(join(other, foreign, writer(1)).isAllocated()).isTrue();
    third.close();
    assertThat(rig.join(root, "patient", writer(1)).isAllocated()).isTrue();
  }

  @Test
  void onlyListedBundlesComeBySecureBuffersByAnyRoute() {
    rig.configure(new ClientPolicy(List.of(), List.of("app"), 100, 100, 0, 0, false, List.of()));
    rig.engine
        .heaps()
        .add(
            new TestHeap(
                HeapProperties.builder("vault", HeapType.AMLOGIC_SECURE)
                    .secure(true)
                    .domains(CoherencyDomain.INACCESSIBLE)
                    .zeroing(HeapProperties.Zeroing.BY_HEAP)));
    Constraints.Builder secure =
        Constraints.builder(Usage.VIDEO_HW_DECODER)
            .memory(pages(1).secureRequired(true).domains(CoherencyDomain.INACCESSIBLE).build());
    BufferCollection allowed = rig.join(rig.root(), "decoder", secure.camping(1));
    secure.camping(0);

    assertThat(refusal(Status.ACCESS_DENIED, join(other, allowed.attachToken(), secure)))
        .hasMessageContaining("bundle other [8] may not use secure memory");
    refusal(Status.ACCESS_DENIED, () -> other.adopt(buffersOf(allowed).handles().getFirst()));
    refusal(Status.ACCESS_DENIED, join(other, rig.root(), secure.camping(1)));
    refusal(Status.ACCESS_DENIED, rig.join(other.allocateSharedCollection(), "proxy", secure));
    assertThat(allowed.isAllocated()).isTrue();
  }

  @Test
  void aMalformedQuotaSaysWhatIsWrong() {
    assertThatThrownBy(() -> ClientPolicy.Quota.parse("app; heap=x"))
        .hasMessageContaining("lacks limit=");
    assertThatThrownBy(() -> ClientPolicy.Quota.parse("*.app; limit=1MiB"))
        .hasMessageContaining("followed by *");
  }

  @Test
  void eachBufferWithAFileOfItsOwnCountsAsADescriptorAndAMapping() {
    for (ClientPolicy policy :
        List.of(
            new ClientPolicy(List.of(), List.of(), 9, 9, 4, 99, false, List.of()),
            new ClientPolicy(List.of(), List.of(), 9, 9, 99, 4, false, List.of()))) {
      rig.configure(policy);
      try (BufferCollection three = rig.alone(writer(3))) {
        assertTrue(three.isAllocated());
        refusal(Status.NO_MEMORY, rig.alone(writer(2)));
        assertEquals(3, rig.heap.liveCount.get());
      }
      try (BufferCollection four = rig.alone(writer(4))) {
        assertTrue(four.isAllocated());
      }
    }
  }
}
