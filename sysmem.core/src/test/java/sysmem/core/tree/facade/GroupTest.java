package sysmem.core.tree.facade;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.done;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.Conflict;
import sysmem.api.NodeRef;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.core.fixture.Rig;

class GroupTest {
  @RegisterExtension final Rig rig = new Rig();

  private List<BufferCollection> oneOf(
      BufferCollectionToken parent, String prefix, Constraints.Builder... children) {
    try (BufferCollectionTokenGroup group = parent.createGroup()) {
      List<BufferCollection> joined =
          IntStream.range(0, children.length)
              .mapToObj(i -> rig.join(group.createChild(), prefix + i, children[i]))
              .toList();
      group.allChildrenPresent();
      return joined;
    }
  }

  private static List<Boolean> chosen(List<BufferCollection> children) {
    return children.stream()
        .map(child -> !isDone(child.whenFailed()) && child.isAllocated())
        .toList();
  }

  @Test
  void theFirstChildThatFitsIsChosenAndTheOthersLearnWhyNot() {
    BufferCollectionToken root = rig.root();
    List<BufferCollection> sinks = oneOf(root, "sink", reader(5), reader(2), reader(1));

    BufferCollection source = rig.join(root, "source", writer(1).maxBufferCount(4));

    assertEquals(3, buffersOf(source).count());
    assertEquals(List.of(false, true, false), chosen(sinks));
    SysmemException tried = refusal(Status.NOT_SUPPORTED, sinks.get(0));
    SysmemException untried = refusal(Status.NOT_SUPPORTED, sinks.get(2));
    assertTrue(tried.isNotSelected() && untried.isNotSelected());
    assertThat(tried)
        .hasMessageStartingWith("'sink1' was chosen over 'sink0': ")
        .hasMessageContaining("max_buffer_count 4");
    assertThat(untried)
        .hasMessage("'sink1' was chosen over 'sink2', as it comes earlier in their group and fits");
  }

  @Test
  void anEarlierGroupHasItsWayBeforeALaterOne() {
    BufferCollectionToken root = rig.root();
    List<BufferCollection> left = oneOf(root, "left", reader(3), reader(1));
    List<BufferCollection> right = oneOf(root, "right", reader(3), reader(1));

    rig.join(root, "source", writer(1).maxBufferCount(5));

    assertEquals(List.of(true, false), chosen(left));
    assertEquals(List.of(false, true), chosen(right));
  }

  @Test
  void priorityFollowsTheTreeAndNotTheOrderOfCreation() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken leftBranch = root.duplicate();
    List<BufferCollection> right = oneOf(root, "right", reader(3), reader(1));
    List<BufferCollection> left = oneOf(leftBranch, "left", reader(3), reader(1));
    leftBranch.close();

    rig.join(root, "source", writer(1).maxBufferCount(5));

    assertEquals(List.of(true, false), chosen(left));
    assertEquals(List.of(false, true), chosen(right));
  }

  @Test
  void aNestedGroupIsExhaustedBeforeItsParentMovesOn() {
    BufferCollectionToken root = rig.root();
    BufferCollectionTokenGroup outer = root.createGroup();
    BufferCollectionToken first = outer.createChild();
    List<BufferCollection> inner = oneOf(first, "inner", reader(9), reader(2));
    first.close();
    BufferCollection second = rig.join(outer.createChild(), "second", reader(1));
    outer.allChildrenPresent();
    outer.close();

    rig.join(root, "source", writer(1).maxBufferCount(4));

    assertEquals(List.of(false, true), chosen(inner));
    assertTrue(refusal(Status.NOT_SUPPORTED, second).isNotSelected());
  }

  @Test
  void whenEveryChildFallsTheRefusalSaysWhyForEach() {
    BufferCollectionToken root = rig.root();
    List<BufferCollection> sinks =
        oneOf(
            root,
            "sink",
            reader(5),
            reader(1).memory(MemoryConstraints.builder().maxSizeBytes(100).build()));

    SysmemException refusal =
        refusal(Status.NOT_SUPPORTED, rig.join(root, "source", writer(1).maxBufferCount(4)));

    assertThat(refusal)
        .hasMessageContainingAll(
            "['sink0'] the buffer count must be 6", "['sink1'] 'source' needs min_size_bytes");
    assertThat(refusal.conflict().orElseThrow().causes())
        .extracting(Conflict::rule)
        .containsExactly("A8", "A9");
    assertThat(sinks).noneMatch(sink -> refusal(Status.NOT_SUPPORTED, sink).isNotSelected());
  }

  @ParameterizedTest
  @CsvSource({"64, true", "65, false"})
  void atMost64SelectionsAreTried(int childCount, boolean found) {
    BufferCollectionToken root = rig.root();
    oneOf(
        root,
        "sink",
        IntStream.rangeClosed(1, childCount)
            .mapToObj(n -> reader(n == childCount ? 1 : 9))
            .toArray(Constraints.Builder[]::new));

    BufferCollection source = rig.join(root, "source", writer(1).maxBufferCount(2));

    if (found) {
      assertTrue(source.isAllocated());
    } else {
      assertThat(refusal(Status.NOT_SUPPORTED, source))
          .hasMessageStartingWith("the first 64 selections");
    }
  }

  @Test
  void aFailureToAllocateIsFinalAndTriesNoOtherChild() {
    BufferCollectionToken root = rig.root();
    oneOf(
        root,
        "sink",
        reader(1).memory(MemoryConstraints.builder().minSizeBytes(257L << 20).build()),
        reader(1));

    refusal(Status.NO_MEMORY, rig.join(root, "source", writer(1)));
  }

  @Test
  void allocationWaitsForAllChildrenPresentAfterWhichNoChildCanBeAdded() {
    BufferCollectionToken root = rig.root();
    BufferCollectionTokenGroup group = root.createGroup();
    BufferCollection child = rig.join(group.createChild(), "child", writer(1));
    root.close();
    assertFalse(child.isAllocated());

    group.allChildrenPresent();

    assertTrue(child.isAllocated());
    refusal(Status.BAD_STATE, group::createChild);
    refusal(Status.BAD_STATE, group::allChildrenPresent);
  }

  @Test
  void closingAGroupBeforeAllChildrenPresentFailsTheCollection() {
    BufferCollectionToken root = rig.root();
    BufferCollectionTokenGroup group = root.createGroup();
    rig.join(group.createChild(), "child", writer(1));

    group.close();

    assertThat(done(root.whenFailed())).hasMessageContaining("closed before allChildrenPresent");
  }

  @Test
  void abortingAGroupFailsTheCollectionEvenAfterAllocation() {
    BufferCollectionToken root = rig.root();
    BufferCollectionTokenGroup group = root.createGroup();
    group.createChild().close();
    group.allChildrenPresent();
    BufferCollection source = rig.join(root, "source", writer(1));
    assertTrue(source.isAllocated());

    group.abort(new Exception());

    refusal(Status.PEER_CLOSED, source);
  }

  @Test
  void aGroupNeedsAChild() {
    BufferCollectionToken root = rig.root();

    oneOf(root, "nobody");

    assertThat(refusal(Status.INVALID_ARGS, rig.bind(root, "source")))
        .hasMessageContaining("no children");
  }

  @Test
  void anyChildsFailureBeforeAllocationFailsAllButAnUnchosenOnesAfterwardsDoesNot() {
    BufferCollectionToken early = rig.root();
    oneOf(early, "sink", reader(1), reader(1)).getLast().abort(new Exception());
    BufferCollectionToken late = rig.root();
    List<BufferCollection> sinks = oneOf(late, "sink", reader(1), reader(1));
    BufferCollection source = rig.join(late, "source", writer(1));

    sinks.getLast().abort(new Exception());

    assertTrue(isDone(early.whenFailed()));
    assertTrue(source.isAllocated());
  }

  @Test
  void nodesAreAlternatesExactlyWhenTheirNearestCommonAncestorIsAGroup() {
    BufferCollectionToken root = rig.root();
    BufferCollectionTokenGroup group = root.createGroup();
    BufferCollectionToken left = group.createChild();
    BufferCollectionToken underLeft = left.duplicate();
    BufferCollectionToken right = group.createChild();
    BufferCollectionToken outside = root.duplicate();
    NodeRef rightRef = right.nodeRef();
    right.close();

    assertTrue(left.isAlternateFor(rightRef));
    assertTrue(underLeft.isAlternateFor(rightRef));
    assertFalse(outside.isAlternateFor(rightRef));
    assertFalse(root.isAlternateFor(rightRef));
    assertFalse(group.isAlternateFor(rightRef));
    assertFalse(left.isAlternateFor(underLeft.nodeRef()));
    assertFalse(left.isAlternateFor(left.nodeRef()));
    assertTrue(rig.bind(left, "left").isAlternateFor(rightRef));
    rig.keep(List.of(group, underLeft, outside));
  }

  @Test
  void aReferenceFromElsewhereOrToAnUnchosenNodeIsNotFound() {
    BufferCollectionToken root = rig.root();
    List<BufferCollection> sinks = oneOf(root, "sink", reader(1), reader(1));
    NodeRef unchosen = sinks.getLast().nodeRef();
    BufferCollection source = rig.join(root, "source", writer(1));

    refusal(Status.NOT_FOUND, () -> source.isAlternateFor(unchosen));
    refusal(Status.NOT_FOUND, () -> source.isAlternateFor(rig.root().nodeRef()));
    refusal(Status.INVALID_ARGS, () -> source.isAlternateFor(new NodeRef() {}));
  }
}
