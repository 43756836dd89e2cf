package sysmem.tck;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;

/**
 * What every heap must do. Extend this in a JUnit test and implement {@link #start}. A heap whose
 * memory the CPU cannot reach also overrides {@link #read} and {@link #write}, to act as a device.
 *
 * <p>Give the heap under test at least 8 MiB, and no more than can be filled quickly. A test that
 * does not apply to what the heap declares is skipped.
 */
public abstract class HeapContract {
  private static final long SEED = 20_260_101;
  private static final int THREADS = 4;
  private static final int ROUNDS = 40;

  /** For subclasses. */
  protected HeapContract() {}

  /**
   * Starts the heap, as its bundle would. After {@link #stop}, this must give a successor with the
   * same configuration.
   */
  protected abstract Heap start() throws Exception;

  /**
   * Does what the heap's bundle does when it stops. By default, closes a heap that is {@link
   * AutoCloseable}.
   */
  protected void stop(Heap heap) throws Exception {
    if (heap instanceof AutoCloseable closeable) {
      closeable.close();
    }
  }

  /** Returns the first {@code request.sizeBytes()} of a block, as its user would see them. */
  protected byte[] read(BlockRequest request, Block block) {
    MemorySegment memory = Mappings.usable(block, request);
    block.beginCpuAccess(CpuAccess.Direction.READ);
    byte[] bytes = memory.toArray(JAVA_BYTE);
    block.endCpuAccess(CpuAccess.Direction.READ);
    return bytes;
  }

  /** Overwrites the start of a block, as its user would. */
  protected void write(BlockRequest request, Block block, byte[] bytes) {
    MemorySegment memory = Mappings.usable(block, request);
    block.beginCpuAccess(CpuAccess.Direction.WRITE);
    memory.copyFrom(MemorySegment.ofArray(bytes));
    block.endCpuAccess(CpuAccess.Direction.WRITE);
  }

  /**
   * Each declared domain is served, with blocks as large as asked and memory exactly where there
   * should be some.
   */
  @Test
  public final void servesEveryDomainThatItDeclares() throws Exception {
    try (var trial = new Trial(this)) {
      HeapProperties properties = trial.properties();
      for (CoherencyDomain domain : properties.domains()) {
        Trial.Held held = trial.allocate(3, domain);
        assertTrue(
            held.block().sizeBytes() >= held.request().sizeBytes(),
            "a block is as large as requested");
        if (properties.isSecure()) {
          assertTrue(held.block().memory().isEmpty(), "a secure heap offers no memory to the CPU");
        } else if (domain != CoherencyDomain.INACCESSIBLE
            || properties.zeroing() == HeapProperties.Zeroing.BY_ALLOCATOR) {
          var _ = Mappings.usable(held.block(), held.request());
        }
      }
    }
  }

  /**
   * Contiguity cannot be seen from user space, but memory that the kernel pages freely is certain
   * to lack it.
   */
  @Test
  public final void doesNotPassOrdinaryMemoryOffAsContiguous() throws Exception {
    try (var trial = new Trial(this)) {
      assumeTrue(trial.properties().isContiguous(), "the heap is not contiguous");
      Optional<MemorySegment> memory = trial.allocate(3).block().memory();
      assertTrue(
          trial.properties().isEmulated() || memory.isEmpty() || !Mappings.isOrdinary(memory.get()),
          "a heap whose contiguous blocks are anonymous memory, memfds or files declares that it is"
              + " emulated");
    }
  }

  /** Blocks read as zeroes, also where others have been. */
  @Test
  public final void zeroesEveryBlockIfItSaysSo() throws Exception {
    try (var trial = new Trial(this)) {
      assumeTrue(
          trial.properties().zeroing() == HeapProperties.Zeroing.BY_HEAP,
          "the heap does not zero for itself");
      churn(trial, new Random(SEED));
    }
  }

  /** Live blocks share no byte, by their contents and by their addresses. */
  @Test
  public final void neverOverlapsLiveBlocks() throws Exception {
    try (var trial = new Trial(this)) {
      var random = new Random(SEED);
      for (int round = 0; round < 4; round++) {
        while (trial.live().size() < 8) {
          trial.allocate(1 + random.nextInt(4)).mark();
        }
        trial.assertDisjointAndIntact();
        trial.live().stream().filter(_ -> random.nextBoolean()).forEach(Trial.Held::close);
      }
    }
  }

  /**
   * A full heap refuses with {@code NO_MEMORY}, at about its declared capacity, and is as good as
   * new once emptied.
   */
  @Test
  public final void refusesAtItsCapacityAndRecovers() throws Exception {
    try (var trial = new Trial(this)) {
      assumeTrue(trial.enforcesCapacity(), "the heap has no capacity of its own to enforce");
      long filledBytes = trial.fill();
      assertTrue(
          filledBytes > trial.properties().capacityBytes().getAsLong() / 2,
          "an empty heap can be filled to over half its capacity, but took "
              + filledBytes
              + " bytes");
      trial.live().forEach(Trial.Held::close);

      assertEquals(filledBytes, trial.fill(), "as much fits the second time");
    }
  }

  /**
   * A collection that does not fit leaves nothing reserved, beyond the blocks that were handed
   * over.
   */
  @Test
  public final void keepsNothingOfARefusedCollection() throws Exception {
    try (var trial = new Trial(this)) {
      assumeTrue(trial.enforcesCapacity(), "the heap has no capacity of its own to enforce");
      long filledBytes = trial.fill();
      int fitting = trial.live().size();
      trial.live().forEach(Trial.Held::close);

      trial.assertCollectionIsRefused(fitting + 1);

      assertEquals(filledBytes, trial.fill(), "as much fits after the refusal");
    }
  }

  /** Several threads allocate and free at once. */
  @Test
  public final void isSafeFromManyThreads() throws Exception {
    try (var trial = new Trial(this);
        ExecutorService threads = Executors.newFixedThreadPool(THREADS)) {
      var together = new CyclicBarrier(THREADS);
      List<Future<?>> results =
          IntStream.range(0, THREADS)
              .<Future<?>>mapToObj(
                  thread ->
                      threads.submit(
                          () -> {
                            together.await();
                            churn(trial, new Random(SEED + thread));
                            return thread;
                          }))
              .toList();
      for (Future<?> result : results) {
        try {
          result.get();
        } catch (ExecutionException e) {
          throw new AssertionError("with several threads: " + e.getCause(), e);
        }
      }
    }
  }

  /** Blocks stay valid when the heap stops, and can be closed afterwards. */
  @Test
  public final void letsBlocksOutliveIt() throws Exception {
    try (var trial = new Trial(this)) {
      Trial.Held first = trial.allocate(2).mark();
      Trial.Held second = trial.allocate(2).mark();

      trial.stop();

      first.assertMarked();
      first.close();
      second.assertMarked();
      second.mark().assertMarked();
    }
  }

  /**
   * A successor hands out none of its predecessor's live memory, and the two together stay within
   * the capacity.
   */
  @Test
  public final void handsItsLiveRangesToItsSuccessor() throws Exception {
    try (var trial = new Trial(this)) {
      for (int i = 0; i < 4; i++) {
        trial.allocate(8).mark();
      }

      trial.stop();
      trial.startSuccessor();

      trial.allocate(8).mark();
      trial.assertDisjointAndIntact();
      if (trial.enforcesCapacity()) {
        trial.fill();
      }
    }
  }

  /** Closed blocks leave no descriptor or shared mapping behind. A heap may cache a few. */
  @Test
  public final void leaksNoDescriptorsOrMappings() throws Exception {
    try (var trial = new Trial(this)) {
      trial.allocate(1).mark().close();
      long before = Mappings.countWithDescriptors();

      for (int i = 0; i < ROUNDS; i++) {
        trial.allocate(1).mark().close();
      }

      long growth = Mappings.countWithDescriptors() - before;
      assertTrue(
          growth < ROUNDS / 2,
          ROUNDS + " closed blocks left " + growth + " descriptors and mappings");
    }
  }

  /** Committing and cache maintenance change no byte, and committed memory is counted as that. */
  @Test
  public final void commitsAndMaintainsCachesWithoutChangingAByte() throws Exception {
    try (var trial = new Trial(this)) {
      Trial.Held held = trial.allocate(2);
      long sizeBytes = held.request().sizeBytes();
      try {
        held.block().commit(0, sizeBytes);
        assertEquals(
            sizeBytes,
            held.block().committedBytes(0, sizeBytes),
            "the committed bytes of a committed block");
        held.mark().block().commit(0, sizeBytes);
      } catch (SysmemException e) {
        assertTrue(
            e.status() == Status.NOT_SUPPORTED && held.block().memory().isEmpty(),
            "only memory that the CPU cannot reach may refuse to commit, not with " + e);
        assertEquals(
            0,
            held.block().committedBytes(0, sizeBytes),
            "the committed bytes of a block that cannot commit");
        held.mark();
      }
      if (held.block().memory().isPresent()) {
        held.block().cleanCache(64, 64);
        held.block().invalidateCache(64, 64);
      }
      held.assertMarked();
    }
  }

  /**
   * What the CPU has written through an open mapping survives a clean and then another client's
   * read, and an invalidation of another range.
   *
   * @since 1.1
   */
  @Test
  public final void losesNoWriteOfAnOpenMapping() throws Exception {
    try (var trial = new Trial(this)) {
      Trial.Held held = trial.allocate(1);
      Block block = held.block();
      assumeTrue(block.memory().isPresent(), "the CPU cannot reach the heap");
      MemorySegment memory = block.memory().get();
      block.beginCpuAccess(CpuAccess.Direction.READ_WRITE);
      memory.set(JAVA_BYTE, 4096, (byte) 1);
      block.cleanCache(0, held.request().sizeBytes());
      assertEquals(
          1,
          read(held.request(), block)[4096],
          "a byte that was cleaned before another client's read");
      memory.set(JAVA_BYTE, 4096, (byte) 2);
      block.invalidateCache(0, 128);
      assertEquals(2, memory.get(JAVA_BYTE, 4096), "a byte outside the range that was invalidated");
      block.endCpuAccess(CpuAccess.Direction.READ_WRITE);
    }
  }

  /** A pageable heap gives exactly the decommitted pages back, and they then read as zeroes. */
  @Test
  public final void decommitsIfItIsPageable() throws Exception {
    try (var trial = new Trial(this)) {
      assumeTrue(trial.properties().isPageable(), "the heap is not pageable");
      Trial.Held held = trial.allocate(3).mark();
      byte[] expected = read(held.request(), held.block());
      Arrays.fill(expected, (int) Trial.UNIT_BYTES, (int) (2 * Trial.UNIT_BYTES), (byte) 0);

      assertDoesNotThrow(() -> held.block().decommit(Trial.UNIT_BYTES, Trial.UNIT_BYTES));

      assertEquals(
          2 * Trial.UNIT_BYTES,
          held.block().committedBytes(0, 3 * Trial.UNIT_BYTES),
          "the committed bytes after a decommit");
      assertEquals(
          -1,
          Arrays.mismatch(expected, read(held.request(), held.block())),
          "the first byte that is wrong after a decommit");
    }
  }

  /**
   * A block's file is the one that its memory maps, and holds nothing else unless it says that it
   * is shared.
   */
  @Test
  public final void tellsTheTruthAboutItsFiles() throws Exception {
    try (var trial = new Trial(this)) {
      trial.allocate(1);
      Trial.Held held = trial.allocate(2);
      assumeTrue(held.block().file().isPresent(), "the heap gives no files");
      BackingFile file = held.block().file().get();
      Path path = Path.of("/proc/self/fd/" + file.descriptor());
      assertTrue(
          file.kind() == BackingFile.Kind.SHARED
              || (file.offsetBytes() == 0 && Files.size(path) == held.block().sizeBytes()),
          "a file that can be exported holds its block alone");
      if (held.block().memory().isPresent()) {
        assertEquals(
            Files.getAttribute(path, "unix:ino") + " at " + file.offsetBytes(),
            Mappings.source(held.block().memory().get()),
            "the inode and offset that the block's memory maps");
      }
    }
  }

  /**
   * Offsets lie within the pool and apart, and move as the blocks' addresses do.
   *
   * @since 1.1
   */
  @Test
  public final void tellsTheTruthAboutItsOffsets() throws Exception {
    try (var trial = new Trial(this)) {
      List<Block> blocks =
          IntStream.range(0, 6).mapToObj(i -> trial.allocate(1 + i % 3).block()).toList();
      assumeTrue(
          blocks.stream().anyMatch(block -> block.poolOffsetBytes().isPresent()),
          "the heap places no blocks");
      Placements.check(blocks, trial.properties().capacityBytes());
    }
  }

  /**
   * As many blocks fit as their footprints promise; and if the heap places them, few more.
   *
   * @since 1.1
   */
  @Test
  public final void tellsTheTruthAboutItsFootprints() throws Exception {
    try (var trial = new Trial(this)) {
      assumeTrue(trial.enforcesCapacity(), "the heap has no capacity of its own to enforce");
      trial.assertFootprintsHold();
    }
  }

  /** Keeps two blocks alive at a time, so that freed ranges are soon used again. */
  private static void churn(Trial trial, Random random) {
    Trial.Held older = trial.allocate(1).mark();
    for (int round = 0; round < ROUNDS; round++) {
      Trial.Held newer = trial.allocate(1 + random.nextInt(3));
      if (trial.properties().zeroing() == HeapProperties.Zeroing.BY_HEAP) {
        newer.assertZero();
      }
      newer.mark();
      older.assertMarked();
      older.close();
      older = newer;
    }
  }
}
