package sysmem.core.tree.facade;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.done;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.lang.foreign.MemorySegment;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.core.fixture.Rig;

class FailureTest {
  private static final Exception CRASH = new Exception("crash");

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void anAbortBeforeAllocationFailsEveryoneWithItsCause() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken unbound = root.duplicate();
    BufferCollection culprit = rig.bind(root.duplicate(), "culprit");
    BufferCollection waiting = rig.join(root, "waiting", writer(1));
    CompletionStage<Buffers> allocated = waiting.whenAllocated();
    CompletionStage<SysmemException> tokenFailed = unbound.whenFailed();

    culprit.abort(CRASH);

    assertThat(refusal(Status.PEER_CLOSED, waiting))
        .hasMessageContainingAll("'culprit'", "aborted", "crash")
        .hasCause(CRASH);
    assertEquals(Status.PEER_CLOSED, done(tokenFailed).status());
    assertThatThrownBy(() -> done(allocated)).cause().isSameAs(done(tokenFailed));
    assertThat(rig.heap.requests).isEmpty();
  }

  @Test
  void anAbortAfterAllocationFailsEveryoneButLeavesTheirHandlesValid() {
    BufferCollectionToken root = rig.root();
    BufferCollection culprit = rig.join(root.duplicate(), "culprit", reader(0));
    BufferCollection survivor = rig.join(root, "survivor", writer(1));
    Buffers buffers = buffersOf(survivor);

    culprit.abort(CRASH);

    assertEquals(Status.PEER_CLOSED, done(survivor.whenFailed()).status());
    try (Mapping mapping = buffers.handles().getFirst().map()) {
      mapping.segment().fill((byte) 1);
    }
    buffers.close();
    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void callsOnAFailedNodeDoNothingAndItsNewTokensAreBornFailed() {
    BufferCollectionToken root = rig.root();
    root.duplicate().abort(CRASH);

    root.setDispensable();
    BufferCollection child = rig.join(root.duplicate(), "child", writer(1));
    BufferCollectionTokenGroup group = root.createGroup();
    group.allChildrenPresent();

    refusal(Status.PEER_CLOSED, child);
    assertTrue(isDone(group.whenFailed()));
    assertTrue(isDone(child.attachToken().whenFailed()));
  }

  @Test
  void callsOnANodeThatTheCallerClosedAreRefused() {
    BufferCollection collection = rig.alone(writer(1));

    collection.close();
    collection.close();
    collection.abort(CRASH);

    assertThat(refusal(Status.BAD_STATE, collection::attachToken)).hasMessageContaining("closed");
    refusal(Status.BAD_STATE, collection::isAllocated);
  }

  @Test
  void closingATokenLetsTheOthersAllocateAndKeepsItsChildren() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken middle = root.duplicate();
    rig.join(middle.duplicate(), "leaf", reader(2));
    BufferCollection top = rig.join(root, "top", writer(1));

    middle.close();

    assertEquals(3, buffersOf(top).count());
  }

  @Test
  void closingBeforeSettingConstraintsMeansNoneAreAwaited() {
    BufferCollectionToken root = rig.root();
    BufferCollection leaver = rig.bind(root.duplicate(), "leaver");
    BufferCollection stayer = rig.join(root, "stayer", writer(1));
    CompletionStage<Buffers> leaversWait = leaver.whenAllocated();

    leaver.close();

    assertEquals(1, buffersOf(stayer).count());
    assertThatThrownBy(() -> done(leaversWait)).hasMessageContaining("closed before");
  }

  @Test
  void constraintsStayInForceAfterACleanClose() {
    BufferCollectionToken root = rig.root();
    rig.join(root.duplicate(), "leaver", reader(4)).close();

    BufferCollection stayer = rig.join(root, "stayer", writer(1));

    assertEquals(5, buffersOf(stayer).count());
    refusal(Status.NOT_SUPPORTED, rig.join(stayer.attachToken(), "late", reader(1)));
  }

  @Test
  void aCleanCloseAfterAllocationFailsNobody() {
    BufferCollectionToken root = rig.root();
    BufferCollection child = rig.join(root.duplicate(), "child", reader(1));
    BufferCollection parent = rig.join(root, "parent", writer(1));
    CompletionStage<SysmemException> parentFailed = parent.whenFailed();

    parent.close();

    assertTrue(child.isAllocated());
    assertFalse(isDone(parentFailed));
  }

  @Test
  void nothingIsAllocatedWhenEveryoneHasLeft() {
    try (BufferCollectionToken root = rig.root()) {
      rig.join(root.duplicate(), "leaver", writer(1)).close();
    }

    assertThat(rig.heap.requests).isEmpty();
    assertEquals(0, rig.time.pendingCount());
  }

  @Test
  void aDispensableTokenThatFailsBeforeAllocationFailsItsParent() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken dispensable = root.duplicate();
    dispensable.setDispensable();
    BufferCollection parent = rig.join(root, "parent", writer(1));
    assertFalse(parent.isAllocated());

    dispensable.abort(CRASH);

    refusal(Status.PEER_CLOSED, parent);
  }

  @Test
  void afterAllocationAFailureClimbsToTheDispensableTokenAndNoFurther() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken token = root.duplicate();
    token.setDispensable();
    token.setDispensable();
    BufferCollection child = rig.join(token.duplicate(), "child", reader(1));
    BufferCollection sibling = rig.join(token.duplicate(), "sibling", reader(1));
    BufferCollection dispensable = rig.join(token, "dispensable", reader(1));
    BufferCollection uncle = rig.join(root.duplicate(), "uncle", reader(1));
    BufferCollection parent = rig.join(root, "parent", writer(1));

    child.abort(CRASH);

    refusal(Status.PEER_CLOSED, dispensable);
    refusal(Status.PEER_CLOSED, sibling);
    assertEquals(5, buffersOf(parent).count());
    assertTrue(uncle.isAllocated());
  }

  @Test
  void aParentsFailureTakesDispensableAndAttachedChildrenWithIt() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken token = root.duplicate();
    token.setDispensable();
    BufferCollection dispensable = rig.join(token, "dispensable", reader(0));
    BufferCollection parent = rig.join(root, "parent", writer(1));
    BufferCollection attached = rig.join(parent.attachToken(), "attached", reader(0));

    parent.abort(CRASH);

    refusal(Status.PEER_CLOSED, dispensable);
    refusal(Status.PEER_CLOSED, attached);
    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void aFailureClimbsThroughAParentThatHasClosed() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken middle = root.duplicate();
    BufferCollection leaf = rig.join(middle.duplicate(), "leaf", reader(1));
    middle.close();
    BufferCollection top = rig.join(root, "top", writer(1));

    leaf.abort(CRASH);

    refusal(Status.PEER_CLOSED, top);
  }

  @Test
  void malformedConstraintsFailTheAllocationAtOnceEvenFromADispensableToken() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken token = root.duplicate();
    token.setDispensable();

    rig.join(token, "careless", Constraints.builder());

    assertEquals(Status.INVALID_ARGS, done(root.whenFailed()).status());
  }

  @Test
  void aClientThatStopsFailsItsCollectionsAndLosesItsHandlesAndMappings() {
    var other = rig.engine.newClient("other", 8);
    BufferCollectionToken root = rig.root();
    BufferCollection theirs = rig.engine.servicesFor(other).allocator().bind(root.duplicate());
    theirs.setConstraints(writer(1).build());
    BufferCollection ours = rig.join(root, "ours", reader(1));
    BufferHandle handle = buffersOf(theirs).handles().getFirst();
    MemorySegment bytes = handle.map().segment();

    other.stop();

    assertThat(refusal(Status.PEER_CLOSED, ours))
        .hasMessageContainingAll("bundle other [8]", "stopped");
    assertThrows(IllegalStateException.class, () -> bytes.get(JAVA_BYTE, 0));
    refusal(Status.BAD_STATE, handle::map);
    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void aTokenBelongsToItsMakerUntilItIsBoundOrAdopted() {
    var maker = rig.engine.newClient("maker", 8);
    Allocator makers = rig.engine.servicesFor(maker).allocator();
    BufferCollectionToken kept = makers.allocateSharedCollection();
    BufferCollectionToken adopted = makers.allocateSharedCollection();
    rig.allocator.adopt(adopted);
    BufferCollection bound = rig.join(makers.allocateSharedCollection(), "bound", writer(1));

    maker.stop();

    assertFalse(rig.allocator.isValid(kept));
    assertTrue(rig.allocator.isValid(adopted));
    assertTrue(bound.isAllocated());
    assertTrue(isDone(makers.allocateSharedCollection().whenFailed()));
  }

  @Test
  void aTokenDroppedUnclosedFailsTheCollection() throws Exception {
    BufferCollectionToken root = rig.root();
    root.duplicate().setDebugClientInfo("forgetful", 0);

    SysmemException reason = Rig.collectUntil(root.whenFailed());

    assertThat(reason).hasMessageContainingAll("'forgetful'", "dropped");
  }

  @Test
  void aBoundTokenCanBeDroppedSafely() throws Exception {
    BufferCollection collection = rig.allocator.bind(rig.allocator.allocateSharedCollection());
    Rig.collectUntil(rig.allocator.allocateSharedCollection().whenFailed());

    collection.setConstraints(writer(1).build());

    assertTrue(collection.isAllocated());
  }

  @Test
  void stoppingTheAllocatorFailsCollectionsAndLeavesMappingsIntact() {
    BufferCollection collection = rig.alone(writer(1));
    try (Buffers buffers = buffersOf(collection);
        Mapping mapping = buffers.handles().getFirst().map()) {
      mapping.segment().set(JAVA_BYTE, 0, (byte) 5);

      rig.engine.stop();

      assertThat(refusal(Status.PEER_CLOSED, collection)).hasMessage("the allocator has stopped");
      assertEquals(5, mapping.segment().get(JAVA_BYTE, 0));
      refusal(Status.PEER_CLOSED, rig.alone(writer(1)));
    }
    assertEquals(0, rig.heap.liveCount.get());
  }
}
