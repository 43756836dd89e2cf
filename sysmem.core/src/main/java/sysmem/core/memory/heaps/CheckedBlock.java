package sysmem.core.memory.heaps;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.support.component.Threads;
import sysmem.support.linux.Segments;
import sysmem.support.linux.SharedFiles;
import sysmem.support.pool.Budget;
import sysmem.support.text.Printable;

/**
 * A block that a heap has handed over, checked against its request. It keeps the heap from
 * finishing its drain.
 */
public final class CheckedBlock {
  final Block block;
  final OptionalLong virtualAddress;
  final OptionalLong physicalAddress;
  private final OptionalLong poolOffsetBytes;

  /** The bytes that we may touch: what was asked for, unless the block is short. */
  final long extentBytes;

  private final HeapSlot slot;
  private final BlockRequest request;
  private final @Nullable MemorySegment memory;

  private CheckedBlock(HeapSlot slot, BlockRequest request, Block block) {
    this.slot = slot;
    this.request = request;
    this.block = block;
    // Not even asked of a secure heap, so that no fault of its own can expose its memory.
    memory = slot.properties().isSecure() ? null : block.memory().orElse(null);
    extentBytes =
        Math.clamp(
            memory == null ? block.sizeBytes() : Math.min(block.sizeBytes(), memory.byteSize()),
            0,
            request.sizeBytes());
    virtualAddress =
        memory != null && memory.isNative() && extentBytes > 0
            ? OptionalLong.of(memory.address())
            : OptionalLong.empty();
    physicalAddress = extentBytes > 0 ? block.physicalAddress() : OptionalLong.empty();
    poolOffsetBytes = block.poolOffsetBytes();
  }

  /**
   * Takes a block over during a call of its heap, and zeroes it if the heap asks for that.
   *
   * @throws RuntimeException if the block is unfit, which is then given back as soon as that is
   *     safe
   */
  public static CheckedBlock take(HeapSlot slot, BlockRequest request, Block block) {
    CheckedBlock lease;
    try {
      lease = new CheckedBlock(slot, request, block);
    } catch (RuntimeException | LinkageError e) {
      slot.closeBlock(block, request.name());
      throw e;
    }
    slot.hold(request.sizeBytes());
    OverlapIndex.Verdict verdict = slot.overlapIndex().claim(lease);
    if (verdict != OverlapIndex.Verdict.FREE) {
      if (verdict == OverlapIndex.Verdict.ALREADY_LIVE) {
        slot.letGo(request.sizeBytes());
      }
      throw unfit("overlaps a live buffer");
    }
    try {
      lease.checkAndZero();
      return lease;
    } catch (RuntimeException | LinkageError e) {
      lease.close();
      throw e;
    }
  }

  private void checkAndZero() {
    if (extentBytes < request.sizeBytes()) {
      throw unfit("has " + extentBytes + " of the " + request.sizeBytes() + " bytes requested");
    }
    boolean oursToZero = slot.properties().zeroing() == HeapProperties.Zeroing.BY_ALLOCATOR;
    if ((!oursToZero && request.domain() == CoherencyDomain.INACCESSIBLE)
        || slot.heap() instanceof DryRunHeap) {
      return;
    }
    if (memory == null
        || !memory.isNative()
        || memory.isReadOnly()
        || !memory.scope().isAlive()
        || !memory.isAccessibleBy(Foreign.THREAD)) {
      throw unfit("offers no writable native memory that every thread can use");
    }
    if (oursToZero) {
      block.beginCpuAccess(CpuAccess.Direction.WRITE);
      Segments.zero(memory.asSlice(0, extentBytes));
      block.endCpuAccess(CpuAccess.Direction.WRITE);
    }
  }

  /** A thread that is never started, and so owns no confined arena. */
  private static final class Foreign {
    static final Thread THREAD = Threads.named("sysmem-probe").newThread(() -> {});
  }

  private static SysmemException unfit(String complaint) {
    return new SysmemException(Status.NO_MEMORY, "it returned a block that " + complaint);
  }

  /** Returns what was asked of the heap. */
  public BlockRequest request() {
    return request;
  }

  /** Returns where the block starts in physical memory, if known. */
  public OptionalLong physicalAddress() {
    return physicalAddress;
  }

  /** Returns where the block starts in its heap's pool, if that places it. */
  public OptionalLong poolOffsetBytes() {
    return poolOffsetBytes;
  }

  /** Returns the buffer's bytes, or throws {@code NOT_SUPPORTED} if the CPU must keep out. */
  public MemorySegment memory() {
    if (memory == null || request.domain() == CoherencyDomain.INACCESSIBLE) {
      throw new SysmemException(
          Status.NOT_SUPPORTED,
          "buffer "
              + request.name()
              + " is "
              + (slot.heap() instanceof DryRunHeap
                  ? "part of a dry run"
                  : slot.properties().isSecure() ? "secure" : "in the INACCESSIBLE domain")
              + ", so the CPU cannot reach it");
    }
    if (!memory.scope().isAlive()) {
      throw new SysmemException(
          Status.INTERNAL, slot + " has freed the memory of the live buffer " + request.name());
    }
    return memory.asSlice(0, extentBytes);
  }

  /** Does the cache maintenance that starts or ends a use by the CPU. */
  public void sync(boolean begin, CpuAccess.Direction direction) {
    try {
      if (begin) {
        block.beginCpuAccess(direction);
      } else {
        block.endCpuAccess(direction);
      }
    } catch (RuntimeException | LinkageError e) {
      throw new SysmemException(
          Status.INTERNAL,
          slot
              + " failed at cache maintenance for "
              + request.name()
              + ": "
              + Printable.escape(e.toString()),
          e);
    }
  }

  /** Tells whether the block is from a secure heap. */
  public boolean isSecure() {
    return slot.properties().isSecure();
  }

  /** Returns the budget that the allocator keeps for the heap, if that is pageable. */
  public Optional<Budget> pageableBudget() {
    return slot.pageableBudget();
  }

  /** Tells whether a descriptor or a mapping that is not the heap's refers to the block's file. */
  public boolean isHeldElsewhere() {
    return call(Block::file)
        .filter(file -> SharedFiles.isHeldElsewhere(file, memory != null))
        .isPresent();
  }

  /**
   * Calls the block. What a heap throws, other than a refusal, is {@code INTERNAL} with its name.
   */
  public <T> T call(Function<Block, T> operation) {
    try {
      return operation.apply(block);
    } catch (SysmemException e) {
      throw e;
    } catch (RuntimeException | LinkageError e) {
      throw new SysmemException(
          Status.INTERNAL,
          slot + " failed on buffer " + request.name() + ": " + Printable.escape(e.toString()),
          e);
    }
  }

  /** Calls the block as {@link #call} does. */
  public void run(Consumer<Block> operation) {
    var _ =
        call(
            target -> {
              operation.accept(target);
              return target;
            });
  }

  /** Gives the block back. Call it once. */
  public void close() {
    // Released first, as the heap may hand the range out again before its close returns.
    List<CheckedBlock> heldBack = slot.overlapIndex().release(this);
    giveBack();
    heldBack.forEach(CheckedBlock::giveBack);
  }

  private void giveBack() {
    slot.closeBlock(block, request.name());
    slot.letGo(request.sizeBytes());
  }
}
