package sysmem.core.memory.mainmemory;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.core.fixture.Given.PAGE;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.core.fixture.ManualScheduler;
import sysmem.support.reserve.Reserve;

class MemfdCacheTest {
  private static final long MIB = 1 << 20;

  private final ManualScheduler time = new ManualScheduler();
  private final List<Runnable> watchers = new ArrayList<>();
  private final MemfdCache heap =
      new MemfdCache(
          MainMemory.system().build(),
          new MainMemory.Caching(
              4 * MIB,
              onPressure -> {
                watchers.add(onPressure);
                return () -> watchers.remove(onPressure);
              },
              time));

  @AfterEach
  void close() {
    heap.close();
  }

  private Block allocate(long sizeBytes) {
    return heap.allocate(BlockRequest.builder(1, sizeBytes, CoherencyDomain.CPU).build());
  }

  private Block written(long sizeBytes) {
    Block block = allocate(sizeBytes);
    block.memory().orElseThrow().fill((byte) 7);
    return block;
  }

  private long cachedBytes() {
    return heap.statistics().get("cached_size");
  }

  @Test
  void aFreedBlockComesBackWithItsPagesAndWithoutItsBytes() {
    written(MIB).close();

    try (Block again = allocate(MIB)) {
      assertEquals(MIB, again.committedBytes(0, MIB));
      assertEquals(
          -1, again.memory().orElseThrow().mismatch(MemorySegment.ofArray(new byte[(int) MIB])));
    }
  }

  @Test
  void aBlockWhoseFileWasHandedOutIsNotKept() {
    try (Block block = written(MIB)) {
      block.file();
    }

    assertEquals(0, cachedBytes());
  }

  @Test
  void aBlockThatWasBarelyUsedIsNotKept() {
    allocate(MIB).close();

    assertEquals(0, cachedBytes());
  }

  @Test
  void theBytesAreBounded() {
    Stream.generate(() -> written(MIB)).limit(6).toList().forEach(Block::close);

    assertEquals(4 * MIB, cachedBytes());
  }

  @Test
  void theDescriptorsAreBounded() {
    Stream.generate(() -> written(PAGE)).limit(200).toList().forEach(Block::close);

    assertEquals(Math.min(4 * MIB, Reserve.MAX_BLOCKS * PAGE), cachedBytes());
  }

  @Test
  void aRequestOfAnotherSizeEvictsAsMuchAsItTakes() {
    Stream.generate(() -> written(MIB)).limit(3).toList().forEach(Block::close);

    try (var _ = allocate(2 * MIB)) {
      assertEquals(MIB, cachedBytes());
    }
  }

  @Test
  void anIdleCacheEmptiesAndThenNeedsNoTimerOrWatch() {
    written(MIB).close();

    time.advance(Reserve.SWEEP_INTERVAL);
    assertEquals(MIB, cachedBytes());
    time.advance(Reserve.SWEEP_INTERVAL);

    assertEquals(0, cachedBytes());
    assertEquals(0, time.pendingCount());
    assertEquals(List.of(), watchers);
  }

  @Test
  void pressureEmptiesItAndKeepsItEmptyForAWhile() {
    written(MIB).close();

    watchers.getFirst().run();
    written(MIB).close();
    assertEquals(0, cachedBytes());

    IntStream.range(0, 3).forEach(_ -> time.advance(Reserve.SWEEP_INTERVAL));
    written(MIB).close();
    assertEquals(MIB, cachedBytes());
  }

  @Test
  void aHeapThatHasGoneKeepsNothing() {
    Block outliving = written(MIB);
    written(MIB).close();

    heap.close();
    outliving.close();

    assertEquals(0, cachedBytes());
  }
}
