package sysmem.api.heap;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.OptionalLong;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.CpuAccess;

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
   * Makes what devices have written visible to the CPU. Brackets from different clients may
   * overlap.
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
