package sysmem.tck;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;

/** A pool of equal slots that keeps the contract, except for one chosen defect. */
final class BrokenHeap implements Heap, AutoCloseable {
  private static final int SLOT_BYTES = 512 << 10;
  private static final int SLOT_COUNT = 16;

  enum Defect {
    NONE,
    SHORT_BLOCKS,
    READ_ONLY,
    SECURE_BUT_MAPPED,
    FAKE_CONTIGUITY,
    DIRTY_REUSE,
    OVERLAP,
    SAME_PHYSICAL_ADDRESS,
    UNDERSTATED_CAPACITY,
    OVERSTATED_CAPACITY,
    WRONG_REFUSAL,
    NEVER_FREES,
    KEEPS_REFUSED_COLLECTION,
    ONE_THREAD_ONLY,
    UNMAPS_ON_STOP,
    SUCCESSOR_FORGETS,
    LEAKS_DESCRIPTORS,
    COMMIT_WIPES,
    FAKE_PAGING,
    WRONG_FILE,
    SAME_OFFSET,
    MIRRORED_OFFSET,
    SMALL_FOOTPRINT,
    LARGE_FOOTPRINT
  }

  /** What outlives a heap. */
  static final class Hardware {
    final Arena arena = Arena.ofShared();
    final MemorySegment memory = arena.allocate((SLOT_COUNT + 1) * SLOT_BYTES);
    final BitSet used = new BitSet();
    final List<InputStream> leaked = new ArrayList<>();
  }

  private final Defect defect;
  private final Hardware hardware;
  private final BitSet used;
  private final Thread starter = Thread.currentThread();

  BrokenHeap(Defect defect, Hardware hardware) {
    this.defect = defect;
    this.hardware = hardware;
    used = defect == Defect.SUCCESSOR_FORGETS ? new BitSet() : hardware.used;
  }

  @Override
  public HeapProperties properties() {
    long capacityBytes = SLOT_COUNT * SLOT_BYTES;
    return HeapProperties.builder("broken", HeapType.FRAMEBUFFER)
        .zeroing(HeapProperties.Zeroing.BY_HEAP)
        .domains(
            defect == Defect.SECURE_BUT_MAPPED ? CoherencyDomain.INACCESSIBLE : CoherencyDomain.CPU)
        .secure(defect == Defect.SECURE_BUT_MAPPED)
        .contiguous(defect != Defect.FAKE_PAGING)
        .pageable(defect == Defect.FAKE_PAGING)
        .emulated(defect != Defect.FAKE_CONTIGUITY)
        .capacityBytes(defect == Defect.OVERSTATED_CAPACITY ? capacityBytes * 2 : capacityBytes)
        .build();
  }

  @Override
  public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
    if (defect == Defect.KEEPS_REFUSED_COLLECTION) {
      requests.stream().map(this::allocate).toList().forEach(receiver);
    } else {
      Heap.super.allocateAll(requests, receiver);
    }
  }

  @Override
  public long footprintBytes(long sizeBytes) {
    return defect == Defect.SMALL_FOOTPRINT
        ? sizeBytes
        : SLOT_BYTES * (defect == Defect.LARGE_FOOTPRINT ? 2 : 1);
  }

  @Override
  public synchronized Block allocate(BlockRequest request) {
    int slot =
        defect == Defect.ONE_THREAD_ONLY && Thread.currentThread() != starter
            ? 0
            : used.nextClearBit(0);
    if (slot == SLOT_COUNT + (defect == Defect.UNDERSTATED_CAPACITY ? 1 : 0)
        || request.sizeBytes() > SLOT_BYTES) {
      throw defect == Defect.WRONG_REFUSAL
          ? new IllegalStateException("full")
          : new SysmemException(Status.NO_MEMORY, "full");
    }
    used.set(slot);
    long offset = slot * (defect == Defect.OVERLAP ? 60_000L : SLOT_BYTES);
    MemorySegment bytes =
        hardware.memory.asSlice(
            offset, request.sizeBytes() - (defect == Defect.SHORT_BLOCKS ? 1 : 0));
    bytes.asSlice(0, bytes.byteSize() - (defect == Defect.DIRTY_REUSE ? 16 : 0)).fill((byte) 0);
    if (defect == Defect.LEAKS_DESCRIPTORS) {
      try {
        hardware.leaked.add(Files.newInputStream(Path.of("/dev/null")));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return new Block() {
      @Override
      public long sizeBytes() {
        return bytes.byteSize();
      }

      @Override
      public Optional<MemorySegment> memory() {
        return Optional.of(defect == Defect.READ_ONLY ? bytes.asReadOnly() : bytes);
      }

      @Override
      public OptionalLong physicalAddress() {
        return OptionalLong.of(
            defect == Defect.SAME_PHYSICAL_ADDRESS ? 0 : (long) slot * SLOT_BYTES);
      }

      @Override
      public OptionalLong poolOffsetBytes() {
        return OptionalLong.of(
            switch (defect) {
              case SAME_OFFSET -> 0;
              case MIRRORED_OFFSET -> (SLOT_COUNT - 1L - slot) * SLOT_BYTES;
              default -> offset;
            });
      }

      @Override
      public void commit(long offsetBytes, long lengthBytes) {
        bytes.asSlice(0, defect == Defect.COMMIT_WIPES ? 16 : 0).fill((byte) 0);
      }

      @Override
      public void decommit(long offsetBytes, long lengthBytes) {
        bytes.asSlice(offsetBytes, lengthBytes).fill((byte) 0);
      }

      @Override
      public Optional<BackingFile> file() {
        return defect == Defect.WRONG_FILE
            ? Optional.of(new BackingFile(BackingFile.Kind.SHARED, 0, 0))
            : Optional.empty();
      }

      @Override
      public void close() {
        free(slot);
      }
    };
  }

  private synchronized void free(int slot) {
    used.set(slot, defect == Defect.NEVER_FREES);
  }

  @Override
  public void close() {
    if (defect == Defect.UNMAPS_ON_STOP) {
      hardware.arena.close();
    }
  }
}
