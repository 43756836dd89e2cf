package sysmem.api;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.osgi.annotation.versioning.ProviderType;

/**
 * One holder's reference to one buffer. The memory returns to its heap when the collection and the
 * last handle, mapping, pin and exported descriptor have gone. Mappings and pins outlive the handle
 * that made them.
 *
 * <p>Every operation throws {@link Status#BAD_STATE} once the handle is closed, and {@link
 * Status#ACCESS_DENIED} without the rights that it names. A range outside the handle is {@link
 * Status#OUT_OF_RANGE}.
 */
@ProviderType
public interface BufferHandle extends AutoCloseable {
  /**
   * Returns the buffer's id, which all its handles share and no other buffer in this process ever
   * has.
   */
  long id();

  /**
   * Returns where this handle starts in the buffer: 0, unless it is a slice. Other offsets here
   * count from there.
   */
  long offsetBytes();

  /** Returns the size: the negotiated size rounded up to whole pages, or that of the slice. */
  long sizeBytes();

  /** Returns what this handle may do. */
  Set<Right> rights();

  /**
   * Makes another handle, for the same owner, without the rights outside the mask. Needs {@link
   * Right#DUPLICATE}.
   */
  BufferHandle duplicate(Set<Right> mask);

  /**
   * Makes a handle to some whole pages of this one, which holds all of the buffer. Needs {@link
   * Right#DUPLICATE}.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if the buffer is discardable
   */
  BufferHandle slice(long offsetBytes, long sizeBytes);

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

  /**
   * Fills the destination from the buffer, with cache maintenance. Needs {@link Right#READ}, and an
   * accessible domain.
   */
  void read(long offsetBytes, MemorySegment destination);

  /**
   * Copies the source into the buffer, with cache maintenance. Needs {@link Right#WRITE}, and an
   * accessible domain.
   */
  void write(long offsetBytes, MemorySegment source);

  /**
   * Acts on a range. Needs the operation's {@linkplain RangeOp#right right}.
   *
   * @throws SysmemException {@code INVALID_ARGS} for an empty cache operation or a decommit of less
   *     than whole pages; {@code NOT_SUPPORTED} if this kind of memory cannot do it; {@code
   *     NO_MEMORY} if pages cannot be had
   */
  void apply(RangeOp op, long offsetBytes, long sizeBytes);

  /** Returns how many of the bytes have pages in RAM, as the kernel counts them. */
  long committedBytes();

  /**
   * Keeps a discardable buffer from being discarded, until this participant has made as many {@link
   * #unlock}s, or its bundle stops or no longer holds the buffer. Adopting a handle takes over the
   * locks made through it. It starts unlocked. While it is discarded, using it through a handle is
   * {@code BAD_STATE}, and an old mapping reads zeroes.
   *
   * @return whether it had been discarded, so that all of it is now zero
   * @throws SysmemException {@code NOT_SUPPORTED} if the buffer is not discardable
   */
  boolean lock();

  /**
   * Locks as {@link #lock} does, if the contents are still there.
   *
   * @throws SysmemException {@code UNAVAILABLE} if the buffer has been discarded; it then stays
   *     unlocked
   */
  void tryLock();

  /**
   * Undoes one lock.
   *
   * @throws SysmemException {@code BAD_STATE} if this participant has no lock on the buffer
   */
  void unlock();

  /**
   * Sets the buffer's priority, from 0 to 1 and at first 0.5. The lowest is discarded first, and of
   * equals the one that has been unlocked longest. Like locking, it needs {@link Right#READ} or
   * {@link Right#WRITE}.
   */
  void setPriority(double priority);

  /**
   * Commits the memory and keeps it in place for a device: it cannot be decommitted or discarded.
   * Needs {@link Right#MAP}.
   */
  Pin pin();

  /**
   * Returns the buffer's dma-buf or sealed memfd. The buffer stays allocated until every process
   * has closed and unmapped it. Needs {@link Right#TRANSFER}, {@link Right#MAP} and {@link
   * Right#READ}.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if no descriptor would give just this memory, or
   *     it is discardable; {@code ACCESS_DENIED} if it is secure or this handle is read-only,
   *     unless the board allows that
   */
  OpenDescriptor export();

  /** Gives up this reference. Does nothing if already closed. */
  @Override
  void close();

  /**
   * Tells whether the handle came from a {@linkplain Node#setWeak weak} node.
   *
   * @since 1.1
   */
  boolean isWeak();

  /**
   * Returns a stage that completes when the buffer's last strong node and handle have gone. Close
   * the handle and all that came from it then. Nothing is revoked, but what is still held 5 seconds
   * later is reported as a leak. The stage never completes once this handle is closed.
   *
   * @throws SysmemException {@code BAD_STATE} if the handle is strong or closed
   * @since 1.1
   */
  CompletionStage<Void> whenCloseRequested();
}
