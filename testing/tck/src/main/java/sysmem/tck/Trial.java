package sysmem.tck;

import static java.util.Objects.requireNonNull;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;

/** One test's heap and live blocks. It closes whatever the test leaves. */
final class Trial implements AutoCloseable {
  /** A multiple of every page size. */
  static final long UNIT_BYTES = 64 << 10;

  private static final long FILL_BLOCKS = 16;

  /** Counts down, so that it cannot meet the ids of an allocator that uses the same heap. */
  private static final AtomicLong NEXT_ID = new AtomicLong(-1);

  final class Held {
    private final BlockRequest request;
    private final Block block;

    Held(BlockRequest request, Block block) {
      this.request = request;
      this.block = requireNonNull(block, "a heap never returns null");
      live.add(this);
    }

    BlockRequest request() {
      return request;
    }

    Block block() {
      return block;
    }

    /** Fills the block with bytes that no other has. */
    Held mark() {
      contract.write(request, block, pattern());
      return this;
    }

    void assertMarked() {
      assertEquals(
          -1,
          Arrays.mismatch(pattern(), contract.read(request, block)),
          "the first byte of a live block that changed");
    }

    void assertZero() {
      assertEquals(
          -1,
          Arrays.mismatch(new byte[(int) request.sizeBytes()], contract.read(request, block)),
          "the first byte of a new block that is not zero");
    }

    void close() {
      if (live.remove(this)) {
        block.close();
      }
    }

    private byte[] pattern() {
      byte[] bytes = new byte[(int) request.sizeBytes()];
      new Random(request.bufferId()).nextBytes(bytes);
      return bytes;
    }
  }

  private final HeapContract contract;
  private final List<Held> live = new CopyOnWriteArrayList<>();
  private Heap heap;
  private final HeapProperties properties;
  private boolean running = true;

  Trial(HeapContract contract) throws Exception {
    this.contract = contract;
    heap = contract.start();
    properties = heap.properties();
  }

  HeapProperties properties() {
    return properties;
  }

  boolean enforcesCapacity() {
    return properties.capacityBytes().isPresent() && !properties.isPageable();
  }

  List<Held> live() {
    return List.copyOf(live);
  }

  Held allocate(long units) {
    return allocate(units, properties.domains().iterator().next());
  }

  Held allocate(long units, CoherencyDomain domain) {
    BlockRequest request = request(units, domain);
    return new Held(request, heap.allocate(request));
  }

  /** Allocates until the heap refuses, and returns the bytes that are then live. */
  long fill() {
    long capacityBytes = properties.capacityBytes().orElseThrow();
    while (true) {
      try {
        allocate(fillUnits());
      } catch (RuntimeException e) {
        assertNoMemory(e);
        return liveBytes();
      }
      assertTrue(
          liveBytes() <= capacityBytes,
          liveBytes() + " bytes are live, but the declared capacity is " + capacityBytes);
    }
  }

  /**
   * Asks for a collection of the blocks that {@link #fill} uses, and rolls it back as the allocator
   * would.
   */
  void assertCollectionIsRefused(int count) {
    List<BlockRequest> requests =
        Stream.generate(() -> request(fillUnits(), properties.domains().iterator().next()))
            .limit(count)
            .toList();
    var received = new ArrayList<Block>();
    try {
      assertNoMemory(
          assertThrows(
              RuntimeException.class,
              () -> heap.allocateAll(requests, received::add),
              "a collection larger than the heap is refused"));
    } finally {
      received.forEach(Block::close);
    }
  }

  /**
   * Fills the heap with blocks that are a page over a round size, which is what padding and
   * alignment waste most on.
   */
  void assertFootprintsHold() {
    long capacityBytes = properties.capacityBytes().orElseThrow();
    long sizeBytes = Math.max(1, fillUnits() / 4) * UNIT_BYTES + Mappings.pageSizeBytes();
    long footprintBytes = heap.footprintBytes(sizeBytes);
    assertTrue(
        footprintBytes >= sizeBytes,
        "the footprint " + footprintBytes + " is less than the block's " + sizeBytes + " bytes");
    long promised = capacityBytes / footprintBytes;
    try {
      while (liveBytes() <= capacityBytes) {
        BlockRequest request = requestBytes(sizeBytes, properties.domains().iterator().next());
        var _ = new Held(request, heap.allocate(request));
      }
    } catch (RuntimeException e) {
      assertNoMemory(e);
    }
    String counts =
        promised
            + " blocks of "
            + sizeBytes
            + " bytes should fit by their footprints, but "
            + live.size()
            + " do";
    assertTrue(live.size() >= promised, counts);
    // Where the kernel places them, a footprint is what they take there, which our capacity does
    // not count.
    assertTrue(
        live.isEmpty()
            || live.getFirst().block.poolOffsetBytes().isEmpty()
            || live.size() <= promised + 1,
        counts);
  }

  void assertDisjointAndIntact() {
    live.forEach(Held::assertMarked);
    List<Held> placed =
        live.stream()
            .filter(held -> held.block.physicalAddress().isPresent())
            .sorted(Comparator.comparingLong(held -> held.block.physicalAddress().getAsLong()))
            .toList();
    for (int i = 1; i < placed.size(); i++) {
      Block lower = placed.get(i - 1).block;
      assertTrue(
          lower.physicalAddress().getAsLong() + lower.sizeBytes()
              <= placed.get(i).block.physicalAddress().getAsLong(),
          "the physical ranges of live blocks do not overlap");
    }
  }

  void stop() {
    running = false;
    try {
      contract.stop(heap);
    } catch (Exception e) {
      throw new AssertionError("the heap stops without throwing", e);
    }
  }

  void startSuccessor() throws Exception {
    heap = contract.start();
    running = true;
  }

  @Override
  public void close() {
    try {
      live.forEach(Held::close);
    } finally {
      if (running) {
        stop();
      }
    }
  }

  private long fillUnits() {
    return Math.max(1, properties.capacityBytes().orElseThrow() / FILL_BLOCKS / UNIT_BYTES);
  }

  private long liveBytes() {
    return live.stream().mapToLong(held -> held.request.sizeBytes()).sum();
  }

  private static BlockRequest request(long units, CoherencyDomain domain) {
    return requestBytes(units * UNIT_BYTES, domain);
  }

  private static BlockRequest requestBytes(long sizeBytes, CoherencyDomain domain) {
    long id = NEXT_ID.getAndDecrement();
    return BlockRequest.builder(id, sizeBytes, domain)
        .name("tck:" + -id)
        .owner("sysmem.tck")
        .build();
  }

  private static void assertNoMemory(RuntimeException refusal) {
    assertTrue(
        refusal instanceof SysmemException e && e.status() == Status.NO_MEMORY,
        "a full heap throws SysmemException with NO_MEMORY, not " + refusal);
  }
}
