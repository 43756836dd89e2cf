package sysmem.api;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Set;
import org.osgi.annotation.versioning.ProviderType;

/**
 * One holder's reference to one buffer. The memory returns to its heap when the collection and the
 * last handle, mapping and pin have gone. Mappings and pins outlive the handle that made them.
 *
 * <p>Every operation throws {@link Status#BAD_STATE} once the handle is closed, and {@link
 * Status#ACCESS_DENIED} without the rights that it names.
 */
@ProviderType
public interface BufferHandle extends AutoCloseable {
  /**
   * Returns the buffer's id, which all its handles share and no other buffer in this process ever
   * has.
   */
  long id();

  /** Returns the buffer's size: the negotiated size, rounded up to whole pages. */
  long sizeBytes();

  /** Returns what this handle may do. */
  Set<Right> rights();

  /**
   * Makes another handle, for the same owner, without the rights outside the mask. Needs {@link
   * Right#DUPLICATE}.
   */
  BufferHandle duplicate(Set<Right> mask);

  /**
   * Maps the buffer for any thread, until the mapping is closed or its owner stops. Needs {@link
   * Right#MAP} and {@link Right#READ}, and is read-only without {@link Right#WRITE}. Closing is
   * slow, so map once and not for each frame.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if the buffer's domain is {@code INACCESSIBLE}
   */
  Mapping map();

  /**
   * Maps the buffer as {@link #map()} does, but until the caller's arena closes. Such a mapping is
   * never revoked: if its owner stops, the memory is kept and the holder is reported.
   */
  MemorySegment map(Arena arena);

  /**
   * Brackets one use of a long-lived mapping, so that the CPU and devices see each other's writes.
   * Mapping and unmapping are such a bracket by themselves. Needs the rights that the direction
   * names.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if the buffer's domain is {@code INACCESSIBLE}
   */
  CpuAccess beginCpuAccess(CpuAccess.Direction direction);

  /** Keeps the memory in place for a device. Needs {@link Right#MAP}. */
  Pin pin();

  /** Gives up this reference. Does nothing if already closed. */
  @Override
  void close();
}
