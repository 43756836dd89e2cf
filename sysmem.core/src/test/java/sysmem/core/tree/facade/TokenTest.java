package sysmem.core.tree.facade;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Usage;
import sysmem.core.fixture.Rig;

class TokenTest {
  @RegisterExtension final Rig rig = new Rig();

  @Test
  void aNonSharedCollectionAllocatesOnItsOnlyAnswer() {
    BufferCollection collection = rig.allocator.allocateNonSharedCollection();
    assertFalse(collection.isAllocated());

    collection.setConstraints(writer(3).build());

    assertEquals(3, buffersOf(collection).handles().size());
  }

  @Test
  void allocationWaitsForEveryTokenToBeBoundAndAnswered() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken child = root.duplicate();
    BufferCollectionToken grandchild = child.duplicate();
    BufferCollection first = rig.join(root, "first", writer(1));
    rig.join(child, "second", reader(1));
    assertFalse(first.isAllocated());

    BufferCollection third = rig.bind(grandchild, "third");
    assertFalse(first.isAllocated());
    third.setConstraints(reader(1).build());

    assertEquals(3, buffersOf(first).count());
  }

  @Test
  void aParticipantWithoutConstraintsLearnsTheSettingsButGetsNoHandles() {
    BufferCollectionToken root = rig.root();
    rig.join(root.duplicate(), "writer", writer(2));
    BufferCollection watcher = rig.bind(root, "watcher");

    watcher.setNoConstraints();

    Buffers buffers = buffersOf(watcher);
    assertEquals(2, buffers.count());
    assertEquals(PAGE, buffers.settings().sizeBytes());
    assertThat(buffers.handles()).isEmpty();
  }

  @Test
  void noneUsageRestrictsButGetsNoHandles() {
    Buffers buffers = buffersOf(rig.between(writer(1), Constraints.builder(Usage.NONE).camping(4)));

    assertEquals(5, buffers.count());
    assertThat(buffers.handles()).isEmpty();
  }

  @Test
  void constraintsCanBeSetOnlyOnce() {
    BufferCollection collection = rig.alone(writer(1));

    refusal(Status.BAD_STATE, () -> collection.setConstraints(writer(2).build()));
    refusal(Status.BAD_STATE, collection::setNoConstraints);
    assertEquals(1, buffersOf(collection).count());
  }

  @Test
  void bindingConsumesTheToken() {
    BufferCollectionToken token = rig.root();
    BufferCollection collection = rig.join(token, "solo", writer(1));

    assertThat(refusal(Status.BAD_STATE, () -> rig.allocator.bind(token)))
        .hasMessageContaining("already bound");
    refusal(Status.BAD_STATE, token::duplicate);
    token.abort(new Exception("too late"));
    token.close();

    assertTrue(collection.isAllocated());
  }

  @Test
  void aTokenIsValidUntilBoundClosedOrFailed() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken bound = root.duplicate();
    BufferCollectionToken closed = root.duplicate();
    BufferCollectionToken failed = root.duplicate();
    assertThat(List.of(root, bound, closed, failed)).allMatch(rig.allocator::isValid);

    rig.bind(bound, "bound");
    closed.close();
    assertThat(List.of(bound, closed)).noneMatch(rig.allocator::isValid);
    assertTrue(rig.allocator.isValid(failed));

    root.abort(new Exception());
    assertFalse(rig.allocator.isValid(failed));
  }

  @Test
  void aForeignTokenIsRefused() {
    var forged =
        (BufferCollectionToken)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {BufferCollectionToken.class},
                (_, _, _) -> {
                  throw new AssertionError("a foreign token is never called");
                });
    BufferCollectionToken ofAnotherAllocator = new Rig().root();

    for (BufferCollectionToken token : new BufferCollectionToken[] {forged, ofAnotherAllocator}) {
      assertFalse(rig.allocator.isValid(token));
      refusal(Status.INVALID_ARGS, () -> rig.allocator.bind(token));
      refusal(Status.INVALID_ARGS, () -> rig.allocator.adopt(token));
    }
  }

  @Test
  void aRightRemovedFromATokenIsLostToEverythingBelowIt() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken readOnly = root.duplicate(Right.READ_ONLY);
    BufferCollection below = rig.join(readOnly.duplicate(Right.ALL), "below", writer(1));
    BufferCollection attenuated = rig.join(readOnly, "attenuated", writer(1));
    BufferCollection top = rig.join(root, "top", writer(1));
    BufferCollection attached = rig.join(attenuated.attachToken(), "attached", writer(0));

    assertEquals(Right.ALL, buffersOf(top).handles().getFirst().rights());
    assertThat(List.of(attenuated, below, attached))
        .allSatisfy(
            collection ->
                assertEquals(Right.READ_ONLY, buffersOf(collection).handles().getFirst().rights()));
  }

  @ParameterizedTest
  @EnumSource(value = Usage.class, names = "NONE", mode = EnumSource.Mode.EXCLUDE)
  void onlyAWritingUsageEarnsTheWriteRight(Usage usage) {
    boolean writes =
        usage
            .name()
            .matches(
                "CPU_WRITE.*|VULKAN_.*(_DST|STORAGE.*|COLOR_ATTACHMENT|STENCIL_ATTACHMENT)|VIDEO_(?!HW_PROTECTED).*");

    Buffers buffers = buffersOf(rig.between(writer(1), Constraints.builder(usage)));

    assertEquals(writes, buffers.handles().getFirst().rights().contains(Right.WRITE));
  }

  @Test
  void anEmptyMaskIsRefusedAndChangesNothing() {
    BufferCollectionToken root = rig.root();
    BufferCollectionTokenGroup group = root.createGroup();

    refusal(Status.INVALID_ARGS, () -> root.duplicate(Set.of()));
    refusal(Status.INVALID_ARGS, () -> group.createChild(Set.of()));

    group.createChild().close();
    group.allChildrenPresent();
    assertTrue(rig.join(root, "solo", writer(1)).isAllocated());
  }

  @Test
  void aCollectionHolds1024NodesAndOneMoreFailsIt() {
    BufferCollectionToken root = rig.root();
    for (int i = 1; i < 1024; i++) {
      root.duplicate().close();
    }
    assertTrue(rig.allocator.isValid(root));

    BufferCollectionToken extra = root.duplicate();

    assertThat(refusal(Status.NO_MEMORY, rig.bind(extra, "extra")))
        .hasMessageContainingAll("1025", "at most 1024");
    refusal(Status.NO_MEMORY, rig.bind(root, "root"));
  }

  @Test
  void aChainOf1024TokensNegotiates() {
    BufferCollectionToken token = rig.root();
    for (int i = 1; i < 1024; i++) {
      BufferCollectionToken parent = token;
      token = parent.duplicate();
      parent.close();
    }

    assertTrue(rig.join(token, "deepest", writer(1)).isAllocated());
  }
}
