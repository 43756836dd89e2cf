package sysmem.testing.stress.soak.client;

import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.BufferSet;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.testing.stress.soak.stage.Stage;

/**
 * Two elastic streams in a pool that is too small for them, and that the other players want too.
 */
final class Contender {
  private static final int GUARANTEED_COUNT = 2;

  private final Allocator allocator;
  private final Stage stage;
  private final Random random;
  private final Map<Long, BufferHandle> held = new HashMap<>();

  Contender(Allocator allocator, Stage stage, Random random) {
    this.allocator = allocator;
    this.stage = stage;
    this.random = random;
  }

  /** The less important one answers, hangs, or dies halfway. */
  void contend() throws InterruptedException {
    int dice = random.nextInt(20);
    try (BufferCollection inset =
        open(needs(GUARANTEED_COUNT).importance(1).revocable(random.nextBoolean()))) {
      inset.awaitBuffers(Stage.PATIENCE).close();
      var _ = inset.addBuffers(random.nextInt(1, 9));
      boolean isAlive = answer(inset);
      try (BufferCollection main = open(needs(random.nextInt(4, Stage.CONTESTED_BUFFERS + 1)))) {
        if (dice == 0) {
          inset.abort(new IllegalStateException("it died"));
          letGo();
        }
        CompletableFuture<Buffers> outcome = main.whenAllocated().toCompletableFuture();
        while (dice > 1 && isAlive && !outcome.isDone()) {
          isAlive = answer(inset);
          CompletableFuture.anyOf(outcome, inset.whenChanged().toCompletableFuture())
              .handle((_, _) -> true)
              .join();
        }
        try (Buffers buffers = main.awaitBuffers(Stage.PATIENCE)) {
          buffers.handles().forEach(Contender::stamp);
          held.values().forEach(handle -> expectStamp(handle, handle.id()));
        }
      }
    } catch (SysmemException e) {
      if (e.status() != Status.NO_MEMORY && e.status() != Status.RECLAIMED) {
        throw e;
      }
      stage.count("outranked");
    } finally {
      letGo();
    }
  }

  private BufferCollection open(Constraints.Builder needs) {
    BufferCollection collection = allocator.allocateNonSharedCollection();
    collection.setConstraints(needs.build());
    return collection;
  }

  private static Constraints.Builder needs(int camping) {
    return Constraints.builder(Usage.CPU_WRITE)
        .camping(camping)
        .elastic(true)
        .memory(
            MemoryConstraints.builder()
                .minSizeBytes(Stage.CONTESTED_BUFFER_BYTES)
                .permittedHeaps(Stage.CONTESTED_HEAP)
                .build());
  }

  /** Returns false once the collection has been revoked. */
  private boolean answer(BufferCollection inset) {
    try {
      BufferSet set = inset.fetchBuffers(held.keySet());
      set.added().handles().forEach(handle -> held.put(handle.id(), handle));
      set.added().handles().forEach(Contender::stamp);
      if (set.ids().size() - set.askedBack().size() < GUARANTEED_COUNT) {
        throw new AssertionError("a guaranteed buffer is asked back");
      }
      for (long id : set.askedBack()) {
        inset.removeBuffer(id);
        held.remove(id).close();
        stage.count("trimmed");
      }
      return true;
    } catch (SysmemException e) {
      if (e.status() != Status.RECLAIMED) {
        throw e;
      }
      letGo();
      stage.count("revoked");
      return false;
    }
  }

  private static void stamp(BufferHandle handle) {
    expectStamp(handle, 0);
    handle.write(0, MemorySegment.ofArray(new long[] {handle.id()}));
  }

  private static void expectStamp(BufferHandle handle, long expected) {
    long[] word = new long[1];
    handle.read(0, MemorySegment.ofArray(word));
    if (word[0] != expected) {
      throw new AssertionError("buffer " + handle.id() + " has the bytes of " + word[0]);
    }
  }

  private void letGo() {
    held.values().forEach(BufferHandle::close);
    held.clear();
  }
}
