package sysmem.testing.stress.race;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.runtime.client.Client;
import sysmem.support.linux.Platform;
import sysmem.testing.stress.Bed;

/**
 * An allocator with one heap, which notes what happens to its blocks. Races borrow one, as each has
 * a thread.
 */
final class Track {
  static final Constraints ONE_PAGE =
      Constraints.builder(Usage.CPU_WRITE)
          .camping(1)
          .memory(MemoryConstraints.builder().minSizeBytes(1).build())
          .build();
  private static final HeapProperties PROPERTIES =
      HeapProperties.builder("race", HeapType.SYSTEM_RAM).build();
  private static final Queue<Track> FREE = new ConcurrentLinkedQueue<>();

  final Bed bed = new Bed(List.of(PROPERTIES));
  final AtomicInteger liveBlockCount = new AtomicInteger();
  private final MemorySegment page =
      Arena.ofAuto().allocate(Platform.pageSizeBytes(), Platform.pageSizeBytes());
  Client client;
  Allocator allocator;
  private HeapSlot slot;

  private final class OnePage implements Heap, Block {
    @Override
    public HeapProperties properties() {
      return PROPERTIES;
    }

    @Override
    public Block allocate(BlockRequest request) {
      liveBlockCount.incrementAndGet();
      return this;
    }

    @Override
    public long sizeBytes() {
      return page.byteSize();
    }

    @Override
    public Optional<MemorySegment> memory() {
      return Optional.of(page);
    }

    /** Spoils the page, so that a mapping which outlives the block shows. */
    @Override
    public void close() {
      page.set(JAVA_BYTE, 0, (byte) -1);
      liveBlockCount.decrementAndGet();
    }
  }

  static Track borrow() {
    Track track = Objects.requireNonNullElseGet(FREE.poll(), Track::new);
    track.client = track.bed.engine.newClient("racer", 1);
    track.allocator = track.bed.engine.servicesFor(track.client).allocator();
    track.addHeap();
    return track;
  }

  void addHeap() {
    slot = bed.engine.heaps().add(new OnePage());
  }

  void removeHeap() {
    bed.engine.heaps().withdraw(slot);
  }

  /** Returns the only reference to a new buffer. */
  BufferHandle loneHandle() {
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(ONE_PAGE);
      return collection.whenAllocated().toCompletableFuture().resultNow().handles().getFirst();
    }
  }

  /** Ends the race, and says whether anything is left of it. */
  String giveBack() {
    removeHeap();
    SnapshotDTO end = bed.engine.inspector().snapshot();
    if (liveBlockCount.get() != 0
        || !end.collections.isEmpty()
        || !end.clients.isEmpty()
        || end.heaps.size() != 1
        || end.heaps.getFirst().state != HeapDTO.State.UNAVAILABLE) {
      return "leaked";
    }
    FREE.add(this);
    return "clean";
  }

  /** Says what has become of a wait for buffers, and closes them. */
  static String outcomeOf(CompletableFuture<Buffers> wait) {
    if (wait.state() != Future.State.SUCCESS) {
      return wait.isDone() ? "refused" : "still waiting";
    }
    wait.resultNow().close();
    return "allocated";
  }
}
