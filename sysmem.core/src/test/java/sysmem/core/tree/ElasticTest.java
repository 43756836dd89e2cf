package sysmem.core.tree;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.done;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.SmallPool.failureOf;
import static sysmem.core.fixture.SmallPool.stream;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.BufferSet;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.Constraints;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.SmallPool;
import sysmem.core.fixture.Viewer;

/** Collections that grow and shrink. */
class ElasticTest {
  @RegisterExtension final Rig rig = new Rig();
  @AutoClose final SmallPool pool = new SmallPool(rig, 100);

  private Viewer join(Viewer host, String name, Constraints.Builder constraints) {
    return new Viewer(rig.join(host.collection.attachToken(), name, constraints));
  }

  private CollectionDTO report() {
    return rig.engine.inspector().snapshot().collections.getFirst();
  }

  @Test
  void addedBuffersAreSpareAndEveryoneSeesTheSameBytes() {
    Viewer decoder = pool.playing("app", "video", stream(2), 1);
    var display =
        new Viewer(
            rig.join(
                decoder.collection.attachToken(Right.READ_ONLY),
                "display",
                reader(1).elastic(true)));
    display.update();

    done(decoder.collection.addBuffers(2));
    decoder.update();
    decoder.held.lastEntry().getValue().write(0, MemorySegment.ofArray(new byte[] {7}));

    BufferSet set = display.update();
    assertEquals(List.of(3, 4), set.added().indexes());
    assertEquals(3, set.guaranteedCount());
    BufferHandle last = display.held.lastEntry().getValue();
    assertFalse(last.rights().contains(Right.WRITE));
    byte[] seen = new byte[1];
    last.read(0, MemorySegment.ofArray(seen));
    assertEquals(7, seen[0]);
    assertEquals(
        List.of(3 * PAGE, 2 * PAGE), List.of(report().guaranteedBytes, report().spareBytes));
  }

  @Test
  void badRequestsNameTheirCauseAndChangeNothing() {
    Viewer decoder = pool.playing("app", "video", stream(2).maxBufferCount(5), 2);
    var display =
        new Viewer(
            rig.join(
                decoder.collection.attachToken(Right.READ_ONLY),
                "display",
                reader(1).elastic(true)));
    long first = decoder.held.firstEntry().getKey();

    refusal(Status.ACCESS_DENIED, () -> display.collection.removeBuffer(first));
    refusal(Status.ACCESS_DENIED, () -> display.collection.addBuffers(1));
    refusal(Status.NOT_FOUND, () -> decoder.collection.removeBuffer(-1));
    refusal(Status.INVALID_ARGS, () -> decoder.collection.addBuffers(0));
    refusal(Status.INVALID_ARGS, () -> decoder.collection.setCamping(-1));
    assertThat(refusal(Status.NOT_SUPPORTED, () -> decoder.collection.addBuffers(2)))
        .hasMessageContaining("max_buffer_count 5");
    refusal(Status.NOT_SUPPORTED, () -> decoder.collection.addBuffers(Integer.MAX_VALUE));
    refusal(Status.NOT_SUPPORTED, () -> decoder.collection.setCamping(Integer.MAX_VALUE));
    assertEquals(4, decoder.update().ids().size());

    decoder.remove(first);
    refusal(Status.NOT_FOUND, () -> decoder.collection.removeBuffer(first));
    assertThat(refusal(Status.BAD_STATE, () -> decoder.remove(decoder.held.firstEntry().getKey())))
        .hasMessageContaining("no spare buffer");
    assertEquals(3, decoder.update().ids().size());
  }

  @Test
  void aParticipantThatIsNotElasticGetsNoGapsAndKeepsTheCollectionFixed() {
    Viewer decoder = pool.playing("app", "video", stream(1), 3);
    decoder.remove(List.copyOf(decoder.held.keySet()).get(1));

    Viewer old = join(decoder, "old", reader(1));

    assertEquals(List.of(0, 1, 2, 3), buffersOf(old.collection).indexes());
    assertEquals(4, buffersOf(old.collection).count());
    assertEquals(List.of("old"), report().fixedBy);
    assertThat(refusal(Status.BAD_STATE, () -> decoder.collection.addBuffers(1)))
        .hasMessageContaining("'old'");
    refusal(Status.BAD_STATE, () -> old.collection.fetchBuffers(Set.of()));

    old.collection.abort(new IllegalStateException("gone"));
    done(decoder.collection.addBuffers(1));
  }

  @Test
  void aRemovedBufferCountsUntilItsLastHolderLetsGo() {
    Viewer decoder = pool.playing("app", "video", stream(1), 63);
    Viewer deaf = join(decoder, "deaf", reader(0).elastic(true));
    deaf.update();
    long removed = decoder.held.firstEntry().getKey();
    CompletionStage<Void> released = decoder.collection.whenReleased(63);

    decoder.remove(removed);

    assertEquals(64, pool.usedPages());
    assertFalse(isDone(released));
    assertThat(refusal(Status.NOT_SUPPORTED, () -> decoder.collection.addBuffers(1)))
        .hasMessageContaining("removed but still held");

    deaf.update();
    assertTrue(isDone(released));
    done(decoder.collection.addBuffers(1));
    Buffers added = decoder.update().added();
    assertEquals(List.of(0), added.indexes());
    assertThat(added.handles().getFirst().id()).isNotEqualTo(removed);
  }

  @Test
  void aWeakHolderIsAskedToCloseOnlyTheRemovedBuffer() {
    Viewer decoder = pool.playing("app", "video", stream(1), 1);
    BufferCollectionToken token = decoder.collection.attachToken();
    token.setWeak();
    var weak = new Viewer(rig.bind(token, "weak"));
    weak.collection.setWeakOk();
    weak.collection.setConstraints(reader(0).elastic(true).build());
    weak.update();

    decoder.remove(decoder.held.firstEntry().getKey());

    assertThat(weak.held.values())
        .extracting(handle -> isDone(handle.whenCloseRequested()))
        .containsExactly(true, false);
  }

  @Test
  void aLateJoinerMakesItGrowAndGivesUpItsShareWhenItCloses() {
    Viewer decoder = pool.playing("app", "video", stream(2), 0);
    Viewer third = join(decoder, "third", reader(3).elastic(true));

    assertEquals(5, third.update().ids().size());
    assertEquals(5, decoder.update().guaranteedCount());

    third.close();
    assertEquals(2, decoder.update().guaranteedCount());
  }

  @Test
  void aRaiseThatFailsChangesNothingAndTheCollectionGoesOn() {
    Viewer decoder = pool.playing("app", "video", stream(2, 20), 0);

    assertEquals(Status.NO_MEMORY, failureOf(decoder.collection.setCamping(6)).status());
    assertEquals(Status.NO_MEMORY, failureOf(decoder.collection.addBuffers(4)).status());
    assertEquals(List.of(2, 40L), List.of(decoder.update().guaranteedCount(), pool.usedPages()));

    done(decoder.collection.setCamping(5));
    done(decoder.collection.setCamping(1));
    assertEquals(List.of(1, 100L), List.of(decoder.update().guaranteedCount(), pool.usedPages()));
  }

  @Test
  void manyChangesMakeOneNotice() {
    Viewer decoder = pool.playing("app", "video", stream(1), 0);
    CompletionStage<Void> notice = decoder.collection.whenChanged();
    assertFalse(isDone(notice));

    IntStream.range(0, 5).forEach(_ -> done(decoder.collection.addBuffers(1)));

    assertTrue(isDone(notice));
    assertEquals(5, decoder.update().added().handles().size());
    assertFalse(isDone(decoder.collection.whenChanged()));
  }

  @Test
  void itGrowsFromASwappedHeapsSuccessorAndShrinksOutOfTheOldOne() {
    Viewer decoder = pool.playing("app", "video", stream(1), 0);
    pool.swap();

    done(decoder.collection.addBuffers(1));
    decoder.update();
    assertThat(report().buffers)
        .extracting(buffer -> buffer.heapId)
        .doesNotHaveDuplicates()
        .hasSize(2);

    decoder.remove(decoder.held.firstEntry().getKey());
    assertThat(rig.engine.inspector().heaps())
        .noneMatch(heap -> heap.state == HeapDTO.State.DRAINING);
  }
}
