package sysmem.examples.player.decoder;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.SysmemException;
import sysmem.examples.player.display.Display;

/**
 * One elastic collection, which grows by a buffer whenever FFmpeg has them all. Once retired, each
 * of its buffers goes as soon as FFmpeg is done with it.
 */
final class FramePool {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final long RELEASE_WAIT_MILLIS = 500;

  /**
   * One buffer. It is mapped in an arena of ours, which nobody can revoke while native code has its
   * address.
   */
  final class Slot {
    final int index;
    final MemorySegment bytes;
    private final Arena arena = Arena.ofShared();

    private Slot(int index, BufferHandle handle) {
      this.index = index;
      bytes = handle.map(arena);
    }

    FramePool pool() {
      return FramePool.this;
    }

    void giveBack() {
      busyCount--;
      if (retired) {
        drop();
      } else {
        free.push(this);
      }
    }

    private void drop() {
      arena.close();
      surface.drop(index);
    }
  }

  final FrameNeeds needs;
  final Display.Surface surface;
  final Buffers buffers;
  private final BufferCollection collection;
  private final Deque<Slot> free = new ArrayDeque<>();
  private final Set<Long> mappedIds = new HashSet<>();
  private int campingCount = 1;
  private int busyCount;
  private boolean retired;

  FramePool(Allocator allocator, Display display, FrameNeeds needs) throws InterruptedException {
    this.needs = needs;
    BufferCollectionToken token = allocator.allocateSharedCollection();
    token.setName(0, "video");
    surface = display.join(token.duplicate(Right.READ_ONLY));
    collection = allocator.bind(token);
    collection.setConstraints(needs.constraints());
    buffers = collection.awaitBuffers(PATIENCE);
    buffers.close();
    mapNewBuffers();
  }

  boolean hasFreeSlot() {
    return !free.isEmpty();
  }

  /** Raises the camping count, so that the buffer is guaranteed and cannot be asked back. */
  void grow() throws InterruptedException {
    try {
      collection.setCamping(campingCount + 1).toCompletableFuture().get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof SysmemException refusal
          ? refusal
          : new IllegalStateException(e);
    }
    campingCount++;
    mapNewBuffers();
  }

  private void mapNewBuffers() throws InterruptedException {
    try (Buffers added = collection.fetchBuffers(mappedIds).added()) {
      Iterator<Integer> indexes = added.indexes().iterator();
      for (BufferHandle handle : added.handles()) {
        free.add(new Slot(indexes.next(), handle));
        mappedIds.add(handle.id());
      }
    }
    surface.prepare();
  }

  Slot take() {
    busyCount++;
    return free.pop();
  }

  /**
   * Leaves the collection, and waits until its idle buffers are back in the heap, so that two pools
   * do not add up.
   */
  void retire() {
    retired = true;
    CompletionStage<Void> idleOnesGone = collection.whenReleased(busyCount);
    collection.close();
    surface.retire();
    free.forEach(Slot::drop);
    free.clear();
    idleOnesGone
        .toCompletableFuture()
        .completeOnTimeout(null, RELEASE_WAIT_MILLIS, TimeUnit.MILLISECONDS)
        .join();
  }
}
