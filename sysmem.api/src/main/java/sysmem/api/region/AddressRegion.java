package sysmem.api.region;

import java.lang.foreign.MemorySegment;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferHandle;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * Part of an {@link AddressSpace}, which holds mappings and further regions. It keeps its addresses
 * until it is destroyed, whether or not anyone refers to it.
 *
 * <p>Offsets are from the region's start. Outside {@link #view}, they and all sizes are whole
 * pages. A bad one, or one that leaves the region, is {@link Status#INVALID_ARGS}. Every call on a
 * destroyed region is {@link Status#BAD_STATE}; so are {@link #protect}, {@link #unmap} and {@link
 * #destroy} while a native call or a channel uses a view, and nothing then changes.
 */
@ProviderType
public interface AddressRegion {
  /** What a region allows within it. */
  enum Option {
    /** Readable mappings. A child can have this only if its parent has. */
    CAN_MAP_READ,
    /** Writable mappings. A child can have this only if its parent has. */
    CAN_MAP_WRITE,
    /** Placement at a given offset. */
    CAN_MAP_SPECIFIC,
    /** Things placed anywhere go at the lowest address that fits, rather than at a random one. */
    COMPACT
  }

  /** What the CPU may do with mapped pages. */
  enum Protection {
    NONE,
    READ,
    READ_WRITE
  }

  /** Returns where the region starts in the process. */
  long address();

  /** Returns the region's length. */
  long sizeBytes();

  /**
   * Makes a region within this one.
   *
   * @throws SysmemException {@code ACCESS_DENIED} for a permission or a placement that this region
   *     lacks; {@code NO_MEMORY} if there is no room, or the given place is taken
   */
  AddressRegion allocate(long sizeBytes, Placement placement, Option... options);

  /**
   * Maps part of a buffer and returns its offset here. It holds the buffer until every page of it
   * is unmapped. The handle needs {@link Right#MAP}; its rights and this region's options bound the
   * protection, now and later.
   *
   * @throws SysmemException as {@link #allocate} does; {@code OUT_OF_RANGE} past the buffer's end;
   *     {@code NOT_SUPPORTED} if the CPU cannot reach the buffer, or its heap has no file to map
   */
  long map(
      BufferHandle buffer,
      long bufferOffsetBytes,
      long sizeBytes,
      Protection protection,
      Placement placement);

  /**
   * Changes the protection of mapped pages.
   *
   * @throws SysmemException {@code NOT_FOUND} if some are not mapped; {@code ACCESS_DENIED} beyond
   *     their bound; {@code INVALID_ARGS} if a child region is in the range
   */
  void protect(long offsetBytes, long sizeBytes, Protection protection);

  /**
   * Unmaps whatever is in a range, splitting mappings at its ends, and destroys the child regions
   * in it.
   *
   * @throws SysmemException {@code INVALID_ARGS} if it has only part of a child region
   */
  void unmap(long offsetBytes, long sizeBytes);

  /**
   * Unmaps everything in this region, destroys its children, and gives its addresses back to its
   * parent.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} for the root; close the space instead
   */
  void destroy();

  /**
   * Returns mapped bytes, which may span several mappings and child regions. The view is read-only
   * unless all of them are writable. It throws {@link IllegalStateException} after the next
   * protect, unmap or destroy in the space.
   *
   * @throws SysmemException {@code NOT_FOUND} if some are not mapped; {@code ACCESS_DENIED} if some
   *     cannot be read
   */
  MemorySegment view(long offsetBytes, long sizeBytes);
}
