package sysmem.core.memory.heaps;

import static java.util.Objects.requireNonNull;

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
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.core.runtime.foreign.Boundary;
import sysmem.core.runtime.foreign.Thrown;
import sysmem.support.component.Threads;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.PrivateFile;
import sysmem.support.linux.Segments;
import sysmem.support.linux.SharedFiles;
import sysmem.support.pool.Budget;
import sysmem.support.reserve.OwnFileBlock;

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
  private final boolean mayBlock;

  /** Null if the block does no cache maintenance. */
  private final @Nullable CacheBrackets brackets;

  /** Null until the heap has said. */
  @SuppressWarnings("NullableOptional")
  private volatile @Nullable Optional<BackingFile> file;

  private Runnable unmarkFile = () -> {};

  private @Nullable PrivateFile standIn;

  private CheckedBlock(HeapSlot slot, BlockRequest request, Block block) {
    this.slot = slot;
    this.request = request;
    this.block = block;
    mayBlock = slot.mayBlock(block);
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
    brackets = CacheBrackets.areNeededBy(block) ? new CacheBrackets(block, extentBytes) : null;
  }

  /**
   * Takes a block over during a call of its heap, and zeroes it if the heap asks for that. If the
   * block is unfit this throws, and first gives {@code onUnfit} what to run once that call has
   * returned.
   */
  public static CheckedBlock take(
      HeapSlot slot, BlockRequest request, Block block, Consumer<Runnable> onUnfit) {
    CheckedBlock checked;
    try {
      checked = new CheckedBlock(slot, request, block);
    } catch (Throwable e) {
      onUnfit.accept(() -> slot.closeBlock(block, request.name(), () -> {}));
      throw e;
    }
    slot.hold(request.sizeBytes());
    OverlapIndex.Verdict verdict = slot.overlapIndex().claim(checked);
    if (verdict != OverlapIndex.Verdict.FREE) {
      if (verdict == OverlapIndex.Verdict.ALREADY_LIVE) {
        slot.letGo(request.sizeBytes());
      }
      throw unfit("overlaps a live buffer");
    }
    try {
      checked.checkAndZero();
      checked.markFile();
      return checked;
    } catch (Throwable e) {
      onUnfit.accept(() -> checked.close(() -> {}));
      throw e;
    }
  }

  /** Keeps a vendor's descriptor from being imported. */
  private void markFile() {
    if (block instanceof OwnFileBlock) {
      return;
    }
    try {
      Optional<BackingFile> given = block.file();
      if (given.isPresent()) {
        unmarkFile = PrivateFile.mark(given.get().descriptor());
      }
      file = given;
    } catch (RuntimeException _) {
      // Only those who need the file are told of that.
      file = null;
    }
  }

  /** Returns the file that the block lies in. */
  public Optional<BackingFile> file() {
    Optional<BackingFile> known = file;
    if (known == null) {
      known = call(Block::file);
      file = known;
    }
    return known;
  }

  /**
   * Returns the file that an export is made from. Emulated secure memory has none, but an empty
   * memfd may stand in, which keeps the buffer and has none of its bytes. Its name tells a
   * simulated device where the buffer is.
   */
  public Optional<BackingFile> exportableFile(boolean mayStandIn) {
    Optional<BackingFile> own = file().filter(known -> known.kind() != BackingFile.Kind.SHARED);
    if (own.isPresent() || !mayStandIn || !takesStandIn()) {
      return own;
    }
    synchronized (this) {
      if (standIn == null) {
        standIn =
            PrivateFile.create(
                () ->
                    Descriptor.memfd(
                        "sysmem-emulated-secure:"
                            + Long.toHexString(physicalAddress.orElse(0))
                            + ":"
                            + request.name(),
                        request.sizeBytes()));
      }
      return Optional.of(new BackingFile(BackingFile.Kind.MEMFD, standIn.descriptor().number(), 0));
    }
  }

  /** Tells, without asking the heap, whether a process can be given the block. */
  public boolean isExportable() {
    return takesDescriptor() || takesStandIn();
  }

  private boolean takesStandIn() {
    return isSecure() && slot.properties().isEmulated();
  }

  private synchronized void closeStandIn() {
    if (standIn != null) {
      standIn.close();
    }
  }

  /** Tells whether the block takes one of the process's descriptors for itself. */
  public boolean takesDescriptor() {
    return block instanceof OwnFileBlock || hasFile(true);
  }

  /** Tells whether it takes a mapping for itself, as we must assume unless it is part of a pool. */
  public boolean takesMapping() {
    return memory != null && (takesDescriptor() || (poolOffsetBytes.isEmpty() && !hasFile(false)));
  }

  private boolean hasFile(boolean ofItsOwn) {
    Optional<BackingFile> known = file;
    return known != null
        && known.isPresent()
        && (known.get().kind() != BackingFile.Kind.SHARED) == ofItsOwn;
  }

  /** Throws {@code UNAVAILABLE} if a call that was given up on could still change the block. */
  public void requireSettled() {
    if (mayBlock && slot.boundary().isStuck()) {
      throw slot.boundary().unavailable();
    }
  }

  private void checkAndZero() {
    if (extentBytes < request.sizeBytes()) {
      throw unfit("has " + extentBytes + " of the " + request.sizeBytes() + " bytes requested");
    }
    if (physicalAddress.orElse(0) % request.alignmentBytes() != 0) {
      throw unfit("is not aligned to " + request.alignmentBytes() + " bytes");
    }
    int addressBits = slot.properties().addressBits().orElse(Long.SIZE);
    if (physicalAddress.isPresent()
        && addressBits < Long.SIZE
        && (physicalAddress.getAsLong() + extentBytes - 1) >>> addressBits != 0) {
      throw unfit("lies beyond " + addressBits + " bits of address");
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
    if (brackets != null) {
      var _ =
          mayBlock
              ? slot.boundary().call(this::syncPurpose, () -> syncHere(brackets, begin, direction))
              : syncHere(brackets, begin, direction);
    }
  }

  /** Notes that the block can be written through a descriptor. */
  public void expectOtherWriters() {
    if (brackets != null) {
      brackets.expectOtherWriters();
    }
  }

  /** Returns the properties of the block's heap. */
  public HeapProperties heap() {
    return slot.properties();
  }

  private boolean syncHere(CacheBrackets cache, boolean begin, CpuAccess.Direction direction) {
    try {
      if (begin) {
        cache.begin(direction);
      } else {
        cache.end(direction);
      }
      return true;
    } catch (Throwable e) {
      throw new SysmemException(
          Status.INTERNAL,
          slot + " failed at cache maintenance for " + request.name() + ": " + Thrown.describe(e),
          e);
    }
  }

  private String syncPurpose() {
    return "for cache maintenance of " + request.name();
  }

  /** Tells whether the block is from a secure heap. */
  public boolean isSecure() {
    return slot.properties().isSecure();
  }

  /** Returns the budget that the allocator keeps for the heap, if that is pageable. */
  public Optional<Budget> pageableBudget() {
    return slot.pageableBudget();
  }

  /**
   * Tells whether a descriptor or a mapping that is not the heap's refers to the block's exported
   * file.
   */
  public boolean isHeldElsewhere(BackingFile exported) {
    return SharedFiles.isHeldElsewhere(exported, memory != null);
  }

  /** Calls the block, as {@link Boundary#call} does. */
  public <T> T call(Function<Block, T> operation) {
    if (mayBlock) {
      return slot.boundary().call(this::purpose, () -> operation.apply(block));
    }
    try {
      return requireNonNull(operation.apply(block), "it returned null");
    } catch (Throwable e) {
      throw slot.boundary().failure(purpose(), e);
    }
  }

  private String purpose() {
    return "to act on buffer " + request.name();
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

  /** Gives the block back, and does {@code then} when the heap has it. Call it once. */
  public void close(Runnable then) {
    // Released first, as the heap may hand the range out again before its close returns.
    List<CheckedBlock> heldBack = slot.overlapIndex().release(this);
    giveBack(then);
    heldBack.forEach(held -> held.giveBack(() -> {}));
  }

  private void giveBack(Runnable then) {
    slot.closeBlock(
        block,
        request.name(),
        () -> {
          try {
            unmarkFile.run();
            closeStandIn();
          } finally {
            slot.letGo(request.sizeBytes());
            then.run();
          }
        });
  }
}
