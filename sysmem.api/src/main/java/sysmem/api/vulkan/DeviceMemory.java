package sysmem.api.vulkan;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferHandle;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * One allocation of a {@link MemoryModel}. Once it is closed, what acts on the memory is {@link
 * Status#BAD_STATE}.
 */
@ProviderType
public interface DeviceMemory extends AutoCloseable {
  /** As a size: everything from the offset on. */
  long WHOLE_SIZE = -1;

  /** Returns the id that listeners are told. */
  long id();

  /** Returns the size that was asked for. */
  long sizeBytes();

  /** Returns the index of its type. */
  int typeIndex();

  /**
   * Returns its buffer, for pinning, exporting or locking; empty for imported host memory. It
   * closes with this.
   */
  Optional<BufferHandle> handle();

  /**
   * Maps all of it, until {@link #unmap} or {@link #close}.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} unless it is host-visible; {@code BAD_STATE} if
   *     it is mapped already
   */
  MemorySegment map();

  /** Ends the mapping, or throws {@code BAD_STATE} if there is none. */
  void unmap();

  /**
   * Makes the CPU's writes visible to devices.
   *
   * @throws SysmemException {@code BAD_STATE} unless it is mapped; {@code INVALID_ARGS} unless the
   *     range is whole atoms within it, of which the last may end with the memory
   */
  void flush(long offsetBytes, long sizeBytes);

  /** Makes devices' writes visible to the CPU. It throws as {@link #flush} does. */
  void invalidate(long offsetBytes, long sizeBytes);

  /** Returns how much of it has pages now. */
  long committedBytes();

  /** Sets its {@linkplain BufferHandle#setPriority priority}. */
  void setPriority(double priority);

  /** Unmaps and frees it. Does nothing if already closed. */
  @Override
  void close();
}
