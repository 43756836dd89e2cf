package sysmem.api.heap;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.OptionalLong;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * The memory of one buffer, as its heap hands it to the allocator. Methods are called on any
 * thread.
 */
@ConsumerType
public interface Block extends AutoCloseable {
  /** Returns the size, which is at least the size requested. */
  long sizeBytes();

  /**
   * Returns the block's bytes as writable native memory that any thread can use until {@link
   * #close}. Needed unless the request's domain is {@code INACCESSIBLE} and the heap zeroes for
   * itself. A secure heap must not offer it.
   *
   * <p>Clients' mappings point straight at this memory, so unmapping it early would crash the JVM.
   */
  default Optional<MemorySegment> memory() {
    return Optional.empty();
  }

  /** Returns where the block starts in physical memory, if it is contiguous and that is known. */
  default OptionalLong physicalAddress() {
    return OptionalLong.empty();
  }

  /**
   * Returns where the block starts in its heap's pool, if the heap places blocks itself. Maps of
   * the pool use it.
   */
  default OptionalLong poolOffsetBytes() {
    return OptionalLong.empty();
  }

  /**
   * Returns the file that the block lies in. Without one it cannot be exported, or mapped into an
   * address region.
   */
  default Optional<BackingFile> file() {
    return Optional.empty();
  }

  /** Backs a range with pages. The default suits memory that always has them. */
  default void commit(long offsetBytes, long lengthBytes) {}

  /**
   * Zeroes a range and gives its whole pages back to the kernel. Called only if the heap is
   * pageable.
   */
  default void decommit(long offsetBytes, long lengthBytes) {
    throw new SysmemException(Status.NOT_SUPPORTED, "this heap cannot give pages back");
  }

  /** Returns how much of some whole pages is backed. The default suits memory that always is. */
  default long committedBytes(long offsetBytes, long lengthBytes) {
    return lengthBytes;
  }

  /** Writes a range back from the CPU's caches. By default that is done for the whole block. */
  default void cleanCache(long offsetBytes, long lengthBytes) {
    beginCpuAccess(CpuAccess.Direction.WRITE);
    endCpuAccess(CpuAccess.Direction.WRITE);
  }

  /**
   * Drops a range from the CPU's caches. By default the whole block is, once cleaned, so that no
   * write outside it is lost.
   */
  default void invalidateCache(long offsetBytes, long lengthBytes) {
    cleanCache(0, sizeBytes());
    beginCpuAccess(CpuAccess.Direction.READ);
    endCpuAccess(CpuAccess.Direction.READ);
  }

  /**
   * Makes what devices have written visible to the CPU. Brackets from different clients may
   * overlap. This may drop what the CPU has written and not cleaned, so the allocator first calls
   * {@link #cleanCache} where there could be any.
   */
  default void beginCpuAccess(CpuAccess.Direction direction) {}

  /** Makes what the CPU has written visible to devices. */
  default void endCpuAccess(CpuAccess.Direction direction) {}

  /**
   * Frees the block. Called once, after the last reference has gone; it counts as released when
   * this returns.
   */
  @Override
  void close();
}
