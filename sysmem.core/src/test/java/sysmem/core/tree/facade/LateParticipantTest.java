package sysmem.core.tree.facade;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.NOW;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Node;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Limits;
import sysmem.core.fixture.Rig;

class LateParticipantTest {
  private static final Exception CRASH = new Exception("crash");

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void aLateParticipantGetsTheSameBuffers() {
    BufferCollection host = rig.alone(writer(1).minBufferCount(2));

    BufferCollection late = rig.join(host.attachToken(Right.READ_ONLY), "late", writer(1));

    assertEquals(
        buffersOf(host).handles().stream().map(BufferHandle::id).toList(),
        buffersOf(late).handles().stream().map(BufferHandle::id).toList());
    assertEquals(Right.READ_ONLY, buffersOf(late).handles().getFirst().rights());
    assertEquals(2, rig.heap.requests.size());
  }

  @Test
  void anAttachedTokenNeitherDelaysNorShapesItsParentsAllocation() {
    BufferCollection host = rig.bind(rig.root(), "host");
    BufferCollectionToken silent = host.attachToken();
    BufferCollection greedy = rig.join(host.attachToken(), "greedy", reader(9));
    assertFalse(greedy.isAllocated());

    host.setConstraints(writer(1).build());

    assertEquals(1, buffersOf(host).count());
    refusal(Status.NOT_SUPPORTED, greedy);
    assertTrue(rig.allocator.isValid(silent));
  }

  @Test
  void anAttachedTokensFailureIsItsOwnBeforeAndAfterAllocation() {
    BufferCollection host = rig.bind(rig.root(), "host");
    host.attachToken().abort(CRASH);
    refusal(Status.INVALID_ARGS, rig.join(host.attachToken(), "careless", Constraints.builder()));
    host.setConstraints(writer(1).build());

    rig.join(host.attachToken(), "admitted", reader(0)).abort(CRASH);

    assertTrue(host.isAllocated());
  }

  @Test
  void anAttachedSubtreeIsAdmittedAndFailsAsOne() {
    BufferCollection host = rig.alone(writer(1).minBufferCount(3));
    BufferCollectionToken token = host.attachToken();
    BufferCollection child = rig.bind(token.duplicate(), "child");
    BufferCollection top = rig.join(token, "top", reader(1));
    assertFalse(top.isAllocated());

    child.setConstraints(reader(1).build());
    assertTrue(top.isAllocated());
    child.abort(CRASH);

    refusal(Status.PEER_CLOSED, top);
    assertTrue(host.isAllocated());
  }

  @Test
  void aDispensableTokenInALateSubtreeIsShieldedOnlyOnceThatSubtreeIsAdmitted() {
    BufferCollection host = rig.alone(writer(1));
    for (boolean admitted : List.of(false, true)) {
      BufferCollectionToken token = host.attachToken();
      BufferCollectionToken child = token.duplicate();
      child.setDispensable();
      BufferCollection dispensable = rig.bind(child, "dispensable");
      BufferCollection top = rig.join(token, "top", reader(0));
      if (admitted) {
        dispensable.setNoConstraints();
      }

      dispensable.abort(CRASH);

      assertEquals(admitted, !isDone(top.whenFailed()));
    }
  }

  @Test
  void spareBuffersGoToWhoeverIsReadyFirst() {
    BufferCollection host = rig.bind(rig.root(), "host");
    BufferCollectionToken madeFirst = host.attachToken();
    BufferCollection readyFirst = rig.join(host.attachToken(), "ready first", reader(1));
    BufferCollection readySecond = rig.join(madeFirst, "ready second", reader(1));

    host.setConstraints(writer(1).minBufferCount(2).build());

    assertTrue(readyFirst.isAllocated());
    refusal(Status.NOT_SUPPORTED, readySecond);
  }

  @Test
  void aTokenAttachedToALateParticipantWaitsForIt() {
    BufferCollection middle = rig.bind(rig.alone(writer(1)).attachToken(), "middle");
    BufferCollection last = rig.join(middle.attachToken(), "last", reader(0));
    assertThat(refusal(Status.TIMED_OUT, () -> last.awaitBuffers(NOW)))
        .hasMessageContaining("'middle'");

    middle.setNoConstraints();

    assertTrue(last.isAllocated());
  }

  @Test
  void aFailedDispensableParticipantCanBeReplacedThroughAnAttachedToken() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken token = root.duplicate();
    token.setDispensable();
    BufferCollection first = rig.join(token, "first", reader(2));
    BufferCollection host = rig.join(root, "host", writer(1));
    refusal(Status.NOT_SUPPORTED, rig.join(host.attachToken(), "too early", reader(2)));

    first.abort(CRASH);

    assertTrue(rig.join(host.attachToken(), "second", reader(2)).isAllocated());
  }

  @Test
  void aLateParticipantKeepsTheBuffersAfterTheOthersHaveLeft() {
    BufferCollection host = rig.alone(writer(1));
    BufferCollectionToken token = host.attachToken();
    host.close();

    assertEquals(1, buffersOf(rig.join(token, "late", reader(0))).handles().size());
  }

  @Test
  void theNodeLimitFailsOnlyTheLateRoundThatPassesIt() {
    BufferCollection host = rig.bind(rig.root(), "host");
    List<BufferCollection> queued =
        IntStream.range(1, 1024)
            .mapToObj(_ -> rig.join(host.attachToken(), "late", reader(0)))
            .toList();

    refusal(Status.NO_MEMORY, rig.bind(host.attachToken(), "one too many"));
    host.setConstraints(writer(1).build());

    assertThat(queued).allMatch(BufferCollection::isAllocated);
    queued.getFirst().abort(CRASH);
    assertTrue(rig.join(host.attachToken(), "replacement", reader(0)).isAllocated());
  }

  @Test
  void attachingWithAnEmptyMaskLogsAnErrorAndGrantsNothing() {
    BufferCollection late = rig.join(rig.alone(writer(1)).attachToken(Set.of()), "late", reader(0));

    assertThat(buffersOf(late).handles().getFirst().rights()).isEmpty();
    assertThat(rig.warnings()).singleElement().asString().contains("ERROR", "without any rights");
  }

  @Test
  void aLateRoundGivesItsShareBackOnlyWhenAllOfItHasClosed() {
    BufferCollection host = rig.alone(writer(1).minBufferCount(3));
    BufferCollectionToken token = host.attachToken();
    BufferCollection child = rig.join(token.duplicate(), "child", reader(1));
    rig.join(token, "parent", reader(1)).close();
    refusal(Status.NOT_SUPPORTED, rig.join(host.attachToken(), "early", reader(1)));

    child.close();

    assertTrue(rig.join(host.attachToken(), "successor", reader(2)).isAllocated());
  }

  @Test
  void closedLateRoundsDoNotCountTowardsTheNodeLimit() {
    BufferCollection host = rig.alone(writer(1).minBufferCount(2));

    for (int i = 0; i <= Limits.MAX_NODES; i++) {
      try (BufferCollection late = rig.join(host.attachToken(), "late", reader(1))) {
        assertTrue(late.isAllocated());
      }
    }
  }

  @Test
  void whoeverAttachedToAClosedLateRoundStaysAndFailsWithTheHost() {
    BufferCollection host = rig.alone(writer(1).minBufferCount(3));
    BufferCollection late = rig.join(host.attachToken(), "late", reader(1));
    BufferCollection later = rig.join(late.attachToken(), "later", reader(1));

    late.close();

    refusal(Status.NOT_SUPPORTED, rig.join(host.attachToken(), "greedy", reader(2)));
    assertTrue(rig.join(host.attachToken(), "modest", reader(1)).isAllocated());
    host.abort(new IllegalStateException("gone"));
    refusal(Status.PEER_CLOSED, later);
  }

  @Test
  void aClosedLateRoundIsStillAdmittedForThoseWhoAttachedToIt() {
    BufferCollection host = rig.bind(rig.root(), "host");
    BufferCollection late = rig.join(host.attachToken(), "late", reader(1));
    BufferCollection later = rig.join(late.attachToken(), "later", reader(1));
    late.close();

    host.setConstraints(writer(1).minBufferCount(2).build());

    assertTrue(later.isAllocated());
  }

  @Test
  void aSuccessorIsToldWhenTheShareIsFree() {
    BufferCollection host = rig.alone(writer(1).minBufferCount(2));
    for (Consumer<Node> end :
        List.<Consumer<Node>>of(Node::close, node -> node.abort(new IllegalStateException()))) {
      BufferCollectionToken token = host.attachToken();
      CompletionStage<Void> freed = token.whenShareFreed();
      BufferCollection late = rig.join(token, "late", reader(1));
      assertTrue(late.isAllocated());
      assertFalse(isDone(freed));

      end.accept(late);

      assertTrue(isDone(freed));
    }
  }
}
