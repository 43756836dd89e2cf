package sysmem.core.memory.reclaim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.SmallPool.failureOf;
import static sysmem.core.fixture.SmallPool.stream;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.BufferCollection;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.SmallPool;
import sysmem.core.fixture.Viewer;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.core.runtime.policy.ReclaimPolicy;

/** A pool of ten pages that is too small. */
class ReclaimTest {
  @RegisterExtension final Rig rig = new Rig();
  @AutoClose final SmallPool pool = new SmallPool(rig, 10);

  private void pass(long millis) {
    for (long i = 0; i < millis; i++) {
      rig.time.advance(Duration.ofMillis(1));
    }
  }

  private static boolean isWaiting(Viewer viewer) {
    return !isDone(viewer.collection.whenAllocated());
  }

  private static SysmemException refused(Viewer viewer) {
    return refusal(Status.NO_MEMORY, viewer.collection);
  }

  @Test
  void theLeastImportantIsAskedFirstAndForNoMoreThanIsNeeded() {
    Viewer inset = pool.playing("app", "inset", stream(1).importance(1), 4);
    Viewer thumbnails = pool.playing("app", "thumbnails", stream(1).importance(2), 3);

    Viewer main = pool.open("app", "main", stream(3));

    assertTrue(isWaiting(main));
    assertEquals(List.of(0, 2), List.of(inset.answer(), thumbnails.answer()));
    assertEquals(3, main.update().ids().size());
    assertEquals(1, pool.report().trimCount);
  }

  @Test
  void nobodyIsAskedUnlessTheRequestCouldThenFit() {
    Viewer inset = pool.playing("low", "inset", stream(6), 4);

    assertThat(refused(pool.open("high", "main", stream(5))))
        .hasMessageContaining("nor would anything else");
    assertFalse(isDone(inset.collection.whenChanged()));
  }

  @Test
  void gapsCountSoSpareBuffersThatAreNotNeighboursAreLeftAlone() {
    var streams = new ArrayList<Viewer>();
    for (int i = 0; i < 5; i++) {
      streams.add(pool.playing("low", "spare " + i, stream(1), 1));
    }

    refused(pool.open("high", "main", stream(1, 3)));

    assertThat(streams).allMatch(viewer -> viewer.answer() == 0);
  }

  @Test
  void aMoreImportantCollectionIsNotAskedAndSpareRequestsAskNobody() {
    Viewer main = pool.playing("high", "main", stream(1), 8);
    Viewer other = pool.playing("high", "other", stream(1), 0);

    refused(pool.open("app", "inset", stream(1)));
    assertEquals(Status.NO_MEMORY, failureOf(other.collection.addBuffers(1)).status());

    assertEquals(0, main.answer());
  }

  @Test
  void aClientAsksACollectionAtMostOnceASecond() {
    Viewer spare = pool.playing("low", "spare", stream(1), 9);
    Viewer first = pool.open("app", "first", stream(1));
    spare.answer();
    first.update();

    refused(pool.open("app", "second", stream(1)));
    pass(1000);
    Viewer third = pool.open("app", "third", stream(1));

    assertEquals(1, spare.answer());
    third.update();
  }

  @Test
  void revocationNeedsConsentAndStrictlyLessImportance() {
    Viewer unwilling = pool.playing("low", "unwilling", stream(5), 0);
    Viewer equal = pool.playing("high", "equal", stream(5).revocable(true), 0);

    refused(pool.open("high", "main", stream(1)));

    assertTrue(unwilling.collection.isAllocated() && equal.collection.isAllocated());
  }

  @Test
  void importanceIsComparedOnlyWithinAClient() {
    Viewer theirs = pool.playing("other", "theirs", stream(10).revocable(true).importance(9), 0);

    refused(pool.open("app", "main", stream(1)));

    assertTrue(theirs.collection.isAllocated());
  }

  @Test
  void aRevokedCollectionLearnsWhoNeededItsMemoryAndWhenThereIsRoomAgain() {
    Viewer thumbnails = pool.playing("low", "thumbnails", stream(6).revocable(true), 0);
    Viewer main = pool.open("high", "main", stream(6));

    assertThat(refusal(Status.RECLAIMED, thumbnails.collection))
        .hasMessageContaining("'main' of bundle high");
    assertTrue(isWaiting(main));
    CompletionStage<Void> room = thumbnails.collection.whenRoomAvailable();
    thumbnails.close();
    main.update();
    assertFalse(isDone(room));

    main.close();
    assertTrue(isDone(room));
    assertEquals(1, pool.report().revocationCount);
  }

  @Test
  void aHolderThatHangsKeepsItsMemoryAndIsNamedAtTheDeadline() {
    Viewer hung = pool.playing("low", "hung", stream(1), 9);
    Viewer main = pool.open("high", "main", stream(2));

    pass(SmallPool.TIMEOUT.toMillis() - 1);
    assertTrue(isWaiting(main));
    pass(1);

    assertThat(refused(main)).hasMessageContainingAll("'hung' of low", "500 ms");
    assertThat(pool.report().missedDeadlines).singleElement().asString().contains("low");
    assertThat(rig.warnings()).anyMatch(line -> line.contains("deadline") && line.contains("low"));
    assertEquals(List.of(0, 10L), List.of(hung.answer(), pool.usedPages()));
  }

  @Test
  void aRequestGoesAroundAHolderThatHangs() {
    pool.playing("low", "hung", stream(1), 4);
    Viewer awake = pool.playing("app", "awake", stream(1), 4);
    Viewer main = pool.open("high", "main", stream(2));
    assertEquals(0, awake.answer());

    pass(SmallPool.TIMEOUT.toMillis() / 2 + 10);

    assertEquals(2, awake.answer());
    main.update();
  }

  @Test
  void memoryThatWasFreedForARequestIsKeptForIt() {
    Viewer spare = pool.playing("low", "spare", stream(1), 9);
    Viewer main = pool.open("high", "main", stream(2));
    spare.remove(spare.update().askedBack().getFirst());

    assertEquals(Status.NO_MEMORY, failureOf(spare.collection.addBuffers(1)).status());
    Viewer latecomer = pool.open("app", "latecomer", stream(1));
    assertTrue(isWaiting(latecomer));

    spare.answer();
    assertEquals(2, main.update().ids().size());
  }

  @Test
  void waitingRequestsAreServedByPriority() {
    Viewer ended = pool.playing("app", "ended", stream(10), 0);
    ended.collection.close();
    Viewer early = pool.open("low", "early", stream(6));
    Viewer late = pool.open("high", "late", stream(6));

    ended.letGo();

    assertTrue(late.collection.isAllocated());
    refused(early);
  }

  @Test
  void aBufferThatItsHeapIsStillWipingIsOnItsWayBack() {
    var next = new AtomicReference<Viewer>();
    Viewer ended = pool.playing("app", "ended", stream(1, 10), 0);
    pool.beforeNextClose(() -> next.set(pool.open("app", "next", stream(1, 10))));

    ended.close();

    assertTrue(next.get().collection.isAllocated());
  }

  @Test
  void memoryIsOnItsWayBackOnlyForTheTimeout() {
    pool.playing("app", "kept", stream(10), 0).collection.close();
    pass(SmallPool.TIMEOUT.toMillis() + 1);

    refused(pool.open("app", "next", stream(1)));
  }

  @Test
  void growthThatAnotherClientCausesHasTheLowerPriority() {
    Viewer main = pool.playing("high", "main", stream(2), 0);
    Viewer middling = pool.playing("app", "middling", stream(1), 7);
    BufferCollection joiner = rig.keep(pool.allocator("low").bind(main.collection.attachToken()));

    joiner.setConstraints(reader(1).elastic(true).build());

    refusal(Status.NO_MEMORY, joiner);
    assertEquals(0, middling.answer());
    assertTrue(main.collection.isAllocated());
  }

  @Test
  void aRequestOverItsQuotaWaitsForTheClientsOwnMemory() {
    rig.configure(
        new ClientPolicy(
            List.of(ClientPolicy.Quota.parse("app; limit=" + 4 * PAGE)),
            List.of("*"),
            100,
            100,
            100,
            100,
            false,
            List.of()));
    Viewer old = pool.playing("app", "old", stream(4), 0);
    assertThat(refused(pool.open("app", "too early", stream(4)))).hasMessageContaining("quota");
    old.collection.close();

    Viewer next = pool.open("app", "next", stream(4));
    assertTrue(isWaiting(next));
    old.letGo();

    assertTrue(next.collection.isAllocated());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "app",
        "app; priority=",
        "app; priority=high",
        "app; priority=1.5",
        "a*b; priority=1",
        "app; rank=1",
        "app; priority=99999999999"
      })
  void aMalformedPriorityIsRefused(String text) {
    assertThrows(IllegalArgumentException.class, () -> ReclaimPolicy.Priority.parse(text));
  }
}
