package sysmem.core.memory.mainmemory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.core.fixture.Given.PAGE;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.Zone;
import sysmem.core.fixture.ManualScheduler;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.SharedFiles;
import sysmem.support.memory.MemfdPoolHeap;
import sysmem.support.reserve.Reserve;
import sysmem.support.reserve.Stock;
import sysmem.tck.HeapContract;

/** A pool with a reserve, on real memory, with time and pressure in the test's hands. */
class ReserveTest extends HeapContract {
  private static final long MIB = 1 << 20;
  private static final Duration IDLE = Duration.ofMillis(200);

  private final String name = "reserve " + UUID.randomUUID();
  private final ManualScheduler time = new ManualScheduler();
  private final List<Runnable> watchers = new CopyOnWriteArrayList<>();
  private final List<MemfdPoolHeap> started = new ArrayList<>();

  /** The TCK asks for blocks of the second size. */
  @Override
  protected MemfdPoolHeap start() {
    started.add(
        new MemfdPoolHeap(
            HeapProperties.builder(name, HeapType.SYSTEM_RAM)
                .contiguous(true)
                .capacityBytes(10 * MIB),
            PAGE,
            0,
            false,
            List.of(new Stock(4, MIB), new Stock(2, 64 << 10)),
            new MainMemory.Caching(
                0,
                onPressure -> {
                  watchers.add(onPressure);
                  return () -> watchers.remove(onPressure);
                },
                time)));
    return started.getLast();
  }

  @AfterEach
  void everythingGoesAfterTheLastHeap() {
    started.forEach(MemfdPoolHeap::close);
    IntStream.range(0, 3).forEach(_ -> time.advance(Duration.ofMinutes(1)));
    assertEquals(List.of(0, 0), List.of(time.pendingCount(), watchers.size()));
  }

  private static Block allocate(Heap heap, long sizeBytes) {
    return heap.allocate(BlockRequest.builder(1, sizeBytes, CoherencyDomain.CPU).build());
  }

  private static long reservedMebibytes(Heap heap) {
    return heap.statistics().get("reserved_size") / MIB;
  }

  private static long inodeOf(Block block) {
    return SharedFiles.inodeOf(block.file().orElseThrow().descriptor());
  }

  @Test
  void theStockIsThereFromTheStartWithItsPagesAndShowsOnTheMap() {
    Heap heap = start();

    assertThat(heap.zones())
        .containsExactly(
            new Zone(Zone.Kind.RESERVED, 6 * MIB - (128 << 10), 4 * MIB + (128 << 10)));
    try (Block block = allocate(heap, MIB)) {
      assertEquals(
          List.of(MIB, 3L), List.of(block.committedBytes(0, MIB), reservedMebibytes(heap)));
    }
  }

  @Test
  void itIsRefilledOnlyWhenIdleAndThenNeedsNoTimer() {
    Heap heap = start();
    time.advance(IDLE);
    try (var _ = allocate(heap, MIB)) {
      time.advance(IDLE.dividedBy(2));
      try (var _ = allocate(heap, MIB)) {
        time.advance(IDLE.dividedBy(2));
        assertEquals(2, reservedMebibytes(heap));

        IntStream.range(0, 4).forEach(_ -> time.advance(Reserve.SWEEP_INTERVAL));
        assertEquals(List.of(4L, 0), List.of(reservedMebibytes(heap), time.pendingCount()));
      }
    }
  }

  @Test
  void anExportedBufferIsReplacedAndNeverReused() {
    Heap heap = start();
    Descriptor kept;
    try (Block exported = allocate(heap, MIB)) {
      kept = Descriptor.duplicate(exported.file().orElseThrow().descriptor());
    }
    time.advance(IDLE);
    time.advance(IDLE);

    assertEquals(4, reservedMebibytes(heap));
    List<Block> all = Stream.generate(() -> allocate(heap, MIB)).limit(5).toList();
    assertThat(all)
        .extracting(ReserveTest::inodeOf)
        .doesNotContain(SharedFiles.inodeOf(kept.number()));
    all.forEach(Block::close);
    kept.close();
  }

  @Test
  void itYieldsToAnotherSizeAndNeverPassesTheCapacity() {
    Heap heap = start();
    try (var _ = allocate(heap, 8 * MIB)) {
      time.advance(IDLE);
      assertThat(heap.statistics().get("reserved_size")).isLessThanOrEqualTo(2 * MIB);
    }
    time.advance(IDLE);
    time.advance(IDLE);

    assertEquals(4, reservedMebibytes(heap));
  }

  @Test
  void pressureEmptiesItForHalfAMinute() {
    Heap heap = start();
    watchers.getFirst().run();
    time.advance(Duration.ofSeconds(20));
    time.advance(IDLE);
    assertEquals(0, reservedMebibytes(heap));

    time.advance(Duration.ofSeconds(10));
    time.advance(IDLE);
    assertEquals(List.of(4L, 1), List.of(reservedMebibytes(heap), watchers.size()));
  }

  @Test
  void aSuccessorGetsTheVeryBuffersOfItsPredecessor() {
    MemfdPoolHeap first = start();
    long address;
    try (Block block = allocate(first, MIB)) {
      address = block.memory().orElseThrow().address();
    }
    first.close();
    try (Descriptor other = Descriptor.memfd("takes any address that was freed", 8 * MIB);
        var _ = other.map(8 * MIB);
        Block block = allocate(start(), MIB)) {
      assertEquals(address, block.memory().orElseThrow().address());
    }
  }
}
