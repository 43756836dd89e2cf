package sysmem.core.tree.facade;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.core.fixture.Given;
import sysmem.core.fixture.Rig;
import sysmem.support.linux.Descriptor;

class WeakTest {
  @RegisterExtension final Rig rig = new Rig();

  private BufferCollection strong;
  private BufferCollection weak;

  @BeforeEach
  void shareTwoBuffers() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken token = root.duplicate();
    token.setWeak();
    weak = rig.bind(token.duplicate(), "weak");
    token.close();
    weak.setWeakOk();
    weak.setConstraints(reader(1).build());
    strong = rig.join(root, "strong", writer(1));
  }

  @Test
  void eachBufferIsAskedBackWhenItsLastStrongHolderGoesAndThenTheCollectionFails() {
    List<BufferHandle> borrowed = buffersOf(weak).handles();
    List<CompletionStage<Void>> asked =
        borrowed.stream().map(BufferHandle::whenCloseRequested).toList();
    Buffers kept = buffersOf(strong);
    Mapping onScreen = kept.handles().getFirst().map();
    Mapping weakMapping = borrowed.getLast().map();
    kept.close();
    assertFalse(isDone(asked.getLast()), "a strong node is open");

    strong.close();
    assertEquals(List.of(false, true), asked.stream().map(Given::isDone).toList());
    assertEquals(0, weakMapping.segment().get(JAVA_BYTE, 0), "nothing is revoked");
    weakMapping.close();
    borrowed.getLast().close();
    assertEquals(1, rig.heap.liveCount.get(), "a weak node keeps nothing");
    assertTrue(weak.isAllocated());

    onScreen.close();
    assertTrue(isDone(asked.getFirst()));
    assertThat(refusal(Status.PEER_CLOSED, weak)).hasMessageContaining("only weak ones are left");
    borrowed.getFirst().close();
    assertThat(rig.engine.inspector().snapshot().collections).isEmpty();
  }

  @Test
  void whatIsStillHeldAfterFiveSecondsIsALeak() {
    List<BufferHandle> borrowed = rig.keep(buffersOf(weak)).handles();
    strong.close();
    borrowed.getFirst().close();

    rig.time.advance(Duration.ofMillis(4999));
    assertThat(rig.engine.inspector().snapshot().leaks).isEmpty();
    rig.time.advance(Duration.ofMillis(1));

    assertThat(rig.engine.inspector().snapshot().leaks)
        .extracting(leak -> leak.weak + " " + leak.what)
        .containsExactly("true weak handle to buffer collection-1:1");
  }

  @Test
  void aStrongDescriptorInAnotherProcessCounts() throws Exception {
    BufferHandle borrowed = buffersOf(weak).handles().getFirst();
    Descriptor foreign;
    try (Buffers kept = buffersOf(strong);
        OpenDescriptor exported = kept.handles().getFirst().export()) {
      foreign = Descriptor.duplicate(exported.number());
    }
    strong.close();
    assertFalse(isDone(borrowed.whenCloseRequested()));

    foreign.close();

    rig.advanceUntil(borrowed.whenCloseRequested());
  }

  @Test
  void aWeakNodeGetsItsHandlesOnlyWhileStrongOnesKeepEveryBuffer() {
    BufferCollection late = rig.bind(weak.attachToken(), "late");
    late.setWeakOk();
    late.setConstraints(reader(0).build());
    Buffers kept = buffersOf(strong);
    strong.close();
    assertTrue(buffersOf(weak).handles().getFirst().isWeak());

    buffersOf(weak).close();
    kept.handles().getLast().close();

    refusal(Status.PEER_CLOSED, () -> buffersOf(late));
    assertEquals(1, rig.heap.liveCount.get());
    kept.close();
  }

  @Test
  void aParticipantMustAcceptWeakHandles() {
    assertEquals(
        "W1",
        refusal(Status.INVALID_ARGS, rig.join(weak.attachToken(), "unaware", reader(0)))
            .conflict()
            .orElseThrow()
            .rule());
    refusal(Status.BAD_STATE, strong::setWeak);
    refusal(Status.BAD_STATE, () -> buffersOf(strong).handles().getFirst().whenCloseRequested());
  }

  @Test
  void aCollectionWithOnlyWeakNodesNeverAllocates() {
    BufferCollection alone = rig.bind(rig.root(), "alone");

    alone.setWeak();

    refusal(Status.PEER_CLOSED, alone);
  }
}
