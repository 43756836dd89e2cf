package sysmem.core.memory.reclaim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.done;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.SmallPool.stream;

import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.BufferSet;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.SmallPool;
import sysmem.core.fixture.Viewer;

/** Seeded runs of streams that grow, shrink, hang and die in one small pool, beside a model. */
class ReclaimModelTest {
  private static final int SEEDS = Integer.getInteger("seeds", 25);
  private static final int STEPS = 1000;
  private static final int POOL_PAGES = 48;
  private static final Duration TICK = Duration.ofMillis(50);
  private static final List<String> CLIENTS = List.of("low", "app", "high");

  /** What the model knows of a stream. */
  private static final class Model {
    Viewer viewer;
    int rank;
    boolean isRevocable;
    boolean hangs;
    int guaranteedCount;
    int wantedCount;
    CompletableFuture<?> request;
    long deadlineNanos;
    final Set<Long> filledIds = new HashSet<>();
  }

  @RegisterExtension final Rig rig = new Rig();

  private final List<Model> streams = new ArrayList<>();
  private final Map<String, Integer> tally = new TreeMap<>();
  private Random random;
  private SmallPool pool;

  @Test
  void guaranteesBytesAccountsAndDeadlinesHold() {
    rig.logOnlyWarnings();
    for (int seed = 0; seed < SEEDS; seed++) {
      random = new Random(seed);
      int step = 0;
      try (var fresh = new SmallPool(rig, POOL_PAGES)) {
        pool = fresh;
        for (; step < STEPS; step++) {
          act();
          List.copyOf(streams).forEach(this::check);
          assertThat(pool.usedPages()).isLessThanOrEqualTo(POOL_PAGES);
        }
        finish();
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError("with seed " + seed + ", at step " + step, e);
      }
    }
    // Without this, the run could pass by never reaching what it is about.
    assertThat(tally)
        .containsOnlyKeys(
            "added", "removed", "trimmed", "revoked", "served", "refused", "missed", "died")
        .allSatisfy(
            (outcome, count) -> assertThat(count).as("%s in %s", outcome, tally).isGreaterThan(20));
  }

  private void count(String outcome, long times) {
    tally.merge(outcome, (int) times, Integer::sum);
  }

  private void act() {
    int dice = random.nextInt(100);
    if (dice < 15 || streams.isEmpty()) {
      open();
    } else if (dice < 35) {
      rig.time.advance(TICK);
    } else if (dice == 35) {
      pool.swap();
    } else {
      actOn(streams.get(random.nextInt(streams.size())), dice);
    }
  }

  private void open() {
    var stream = new Model();
    int client = random.nextInt(CLIENTS.size());
    int importance = random.nextInt(3);
    stream.rank = 3 * client - importance;
    stream.isRevocable = random.nextBoolean();
    int camping = random.nextInt(1, 5);
    stream.viewer =
        pool.open(
            CLIENTS.get(client),
            "stream",
            stream(camping, random.nextInt(1, 4))
                .importance(importance)
                .revocable(stream.isRevocable));
    await(stream, camping, stream.viewer.collection.whenAllocated());
    streams.add(stream);
  }

  private void await(Model stream, int count, CompletionStage<?> request) {
    stream.wantedCount = count;
    stream.request = request.toCompletableFuture();
    stream.deadlineNanos = rig.time.nowNanos() + SmallPool.TIMEOUT.toNanos();
  }

  private void actOn(Model stream, int dice) {
    BufferCollection collection = stream.viewer.collection;
    if (dice < 42) {
      collection.abort(new IllegalStateException("it died"));
      count("died", 1);
      end(stream);
    } else if (dice < 50) {
      stream.hangs = !stream.hangs;
    } else if (stream.hangs || stream.request != null || isDone(collection.whenFailed())) {
      return;
    } else if (dice < 80) {
      count(
          "added",
          collection
                  .addBuffers(random.nextInt(1, 4))
                  .toCompletableFuture()
                  .isCompletedExceptionally()
              ? 0
              : 1);
    } else if (dice < 92) {
      int camping = random.nextInt(1, 7);
      await(stream, camping, collection.setCamping(camping));
    } else if (stream.viewer.update().ids().size() > stream.guaranteedCount) {
      stream.viewer.remove(stream.viewer.held.firstEntry().getKey());
      count("removed", 1);
    } else {
      refusal(
          Status.BAD_STATE,
          () -> collection.removeBuffer(stream.viewer.held.firstEntry().getKey()));
    }
  }

  private void end(Model stream) {
    streams.remove(stream);
    stream.viewer.close();
  }

  private void check(Model stream) {
    stream.viewer.held.forEach(
        (id, handle) -> {
          if (stream.filledIds.contains(id)) {
            assertEquals(id, stampOf(handle), "another buffer has written to this one");
          }
        });
    settle(stream);
    CompletionStage<SysmemException> failure = stream.viewer.collection.whenFailed();
    if (isDone(failure)) {
      boolean isRevoked = done(failure).status() == Status.RECLAIMED;
      assertTrue(
          isRevoked
              ? stream.isRevocable && stream.rank < 3 * (CLIENTS.size() - 1)
              : stream.guaranteedCount == 0,
          () -> "a guarantee was broken: " + done(failure));
      if (!stream.hangs) {
        count("revoked", isRevoked ? 1 : 0);
        end(stream);
      }
    } else if (stream.guaranteedCount > 0 && !stream.hangs) {
      follow(stream);
    }
  }

  private void settle(Model stream) {
    if (stream.request == null) {
      return;
    }
    if (!stream.request.isDone()) {
      assertThat(rig.time.nowNanos())
          .as("a request waits past its deadline")
          .isLessThan(stream.deadlineNanos);
      return;
    }
    boolean isServed = !stream.request.isCompletedExceptionally();
    count(isServed ? "served" : "refused", 1);
    stream.guaranteedCount = isServed ? stream.wantedCount : stream.guaranteedCount;
    stream.request = null;
  }

  private void follow(Model stream) {
    BufferSet set = stream.viewer.update();
    assertThat(set.ids().size() - set.askedBack().size())
        .as("a guaranteed buffer is taken")
        .isGreaterThanOrEqualTo(stream.guaranteedCount);
    assertEquals(stream.guaranteedCount, set.guaranteedCount());
    stream.viewer.held.forEach(
        (id, handle) -> {
          if (stream.filledIds.add(id)) {
            assertEquals(0, stampOf(handle), "a new buffer is not zeroed");
            for (long offset = 0; offset < handle.sizeBytes(); offset += PAGE) {
              handle.write(offset, MemorySegment.ofArray(new long[] {id}));
            }
          }
        });
    // One at a time, as each may let a request through that then revokes this stream.
    set.askedBack().stream().limit(1).forEach(stream.viewer::remove);
    count("trimmed", Math.min(1, set.askedBack().size()));
  }

  /** Returns the word that begins every page, which must be the same for all. */
  private static long stampOf(BufferHandle handle) {
    var words = new HashSet<Long>();
    long[] word = new long[1];
    for (long offset = 0; offset < handle.sizeBytes(); offset += PAGE) {
      handle.read(offset, MemorySegment.ofArray(word));
      words.add(word[0]);
    }
    assertThat(words).hasSize(1);
    return word[0];
  }

  private void finish() {
    count("missed", pool.report().missedDeadlineCount);
    List.copyOf(streams).forEach(this::end);
    rig.time.advance(SmallPool.TIMEOUT);
    SnapshotDTO end = rig.engine.inspector().snapshot();
    assertEquals(0, pool.usedPages());
    assertThat(end.collections).isEmpty();
    assertThat(end.clients).allMatch(client -> client.chargedBytes == 0 && client.heldBytes == 0);
  }
}
