package sysmem.core.tree.facade;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PATIENCE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.done;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.fixture.Rig;

class WaitingTest {
  @RegisterExtension final Rig rig = new Rig();

  @Test
  void aBlockedWaitEndsWhenTheLastAnswerComes() throws Exception {
    BufferCollection collection = rig.allocator.allocateNonSharedCollection();
    var wait = new FutureTask<>(() -> collection.awaitBuffers(PATIENCE));
    Thread waiter = Thread.ofPlatform().start(wait);
    while (waiter.getState() != Thread.State.TIMED_WAITING) {
      Thread.onSpinWait();
    }

    collection.setConstraints(writer(2).build());

    assertThat(wait.get(10, SECONDS))
        .isSameAs(buffersOf(collection))
        .isSameAs(done(collection.whenAllocated()));
  }

  @Test
  void aTimeoutNamesWhoHasNotAnsweredAndChangesNothing() {
    BufferCollectionToken root = rig.root();
    BufferCollection slow = rig.bind(root.duplicate(), "slow");
    BufferCollection quick = rig.join(root, "quick", writer(1));

    assertThat(refusal(Status.TIMED_OUT, () -> quick.awaitBuffers(Duration.ofMillis(1))))
        .hasMessageContaining("'slow'")
        .hasMessageNotContaining("'quick'");

    slow.setNoConstraints();
    assertTrue(quick.isAllocated());
  }

  @Test
  void aWaitCanBeInterrupted() {
    BufferCollection collection = rig.allocator.allocateNonSharedCollection();
    Thread.currentThread().interrupt();

    assertThrows(
        InterruptedException.class,
        () -> collection.awaitBuffers(Duration.ofSeconds(Long.MAX_VALUE)));
  }

  @Test
  void aClientCannotCompleteTheStages() {
    BufferCollection collection = rig.allocator.allocateNonSharedCollection();

    collection.whenAllocated().toCompletableFuture().cancel(true);
    collection.setConstraints(writer(1).build());

    assertEquals(1, done(collection.whenAllocated()).count());
  }

  @Test
  void callbacksRunWithNoLockHeldAndCanUseTheCollection() {
    BufferCollection host = rig.allocator.allocateNonSharedCollection();
    CompletionStage<Boolean> admitted =
        host.whenAllocated()
            .thenApply(
                _ ->
                    CompletableFuture.supplyAsync(
                            () -> rig.join(host.attachToken(), "late", reader(0)).isAllocated())
                        .orTimeout(10, SECONDS)
                        .join());

    host.setConstraints(writer(1).build());

    assertTrue(done(admitted));
  }

  @Test
  void lifetimeTrackingFiresAsTheLastHoldersLetGo() {
    BufferCollection collection = rig.allocator.allocateNonSharedCollection();
    CompletionStage<Void> anyNumber = collection.whenReleased(64);
    CompletionStage<Void> allButOne = collection.whenReleased(1);
    assertFalse(isDone(anyNumber));
    collection.setConstraints(writer(3).build());
    CompletionStage<Integer> liveAtTheEnd =
        collection.whenReleased(0).thenApply(_ -> rig.heap.liveCount.get());
    Buffers buffers = buffersOf(collection);
    BufferHandle onScreen = buffers.handles().getLast().duplicate(Right.ALL);
    assertTrue(isDone(anyNumber));

    buffers.close();
    assertFalse(isDone(allButOne));
    collection.close();
    assertTrue(isDone(allButOne));
    assertFalse(isDone(liveAtTheEnd));
    onScreen.close();

    assertEquals(0, done(liveAtTheEnd));
  }

  @Test
  void lifetimeTrackingFiresWhenItsOwnAllocationFails() {
    BufferCollection late = rig.bind(rig.alone(writer(1)).attachToken(), "late");
    CompletionStage<Void> released = late.whenReleased(0);

    late.setConstraints(reader(5).build());

    assertTrue(isDone(released));
    assertTrue(isDone(late.whenReleased(0)));
    assertEquals(1, rig.heap.liveCount.get());
  }

  @Test
  void lifetimeTrackingOutlivesAViewThatLeftBeforeAllocation() {
    BufferCollectionToken root = rig.root();
    BufferCollection leaver = rig.bind(root.duplicate(), "leaver");
    CompletionStage<Void> released = leaver.whenReleased(0);
    leaver.close();
    BufferCollection stayer = rig.join(root, "stayer", writer(1));
    assertFalse(isDone(released));

    stayer.close();

    assertTrue(isDone(released));
  }

  @Test
  void lifetimeTrackingAfterAFailureStillWaitsForTheHandles() {
    BufferCollection collection = rig.alone(writer(1));
    Buffers buffers = buffersOf(collection);
    CompletionStage<Void> released = collection.whenReleased(0);
    refusal(Status.INVALID_ARGS, () -> collection.whenReleased(-1));

    collection.abort(new Exception());
    assertFalse(isDone(released));
    buffers.close();

    assertTrue(isDone(released));
  }

  @Test
  void everyCopyOfAStageCompletesHoweverManyWereMadeSince() throws Exception {
    BufferCollectionToken root = rig.root();
    CompletionStage<SysmemException> failed = root.whenFailed();
    CompletableFuture<?> kept = failed.toCompletableFuture();
    CompletableFuture<?> combined = CompletableFuture.allOf(failed.toCompletableFuture());
    var late = new ArrayList<>(List.of(failed.toCompletableFuture()));
    failed.toCompletableFuture().cancel(true);
    IntStream.range(0, 1000).forEach(_ -> failed.toCompletableFuture());
    CompletableFuture<?> dependent = late.removeFirst().thenRun(() -> {});
    IntStream.range(0, 1000).forEach(_ -> failed.toCompletableFuture());
    System.gc();

    root.duplicate().abort(new Exception("the end"));

    assertThat(List.of(kept, combined, dependent))
        .allMatch(future -> future.state() == Future.State.SUCCESS);
  }
}
