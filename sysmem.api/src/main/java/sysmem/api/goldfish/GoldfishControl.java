package sysmem.api.goldfish;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferHandle;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.image.PixelFormat;

/**
 * The service through which clients use buffers of the goldfish heaps. A host-visible buffer has
 * its resource from the start. A device-local buffer is only an identity until a client creates
 * one.
 *
 * <p>Calls pin the buffer, so the handle needs {@link Right#MAP}, and also {@link Right#READ} to be
 * read or {@link Right#WRITE} to be changed. They throw {@link Status#INVALID_ARGS} for a buffer of
 * another heap or a range outside the resource, and {@link Status#NOT_FOUND} where a resource is
 * needed and there is none.
 */
@ProviderType
public interface GoldfishControl {
  /**
   * Creates a zeroed colour buffer with packed rows, which must fit the buffer.
   *
   * @param format {@code R8G8B8A8}, {@code BGRA32}, {@code R8G8} or {@code L8}
   * @throws SysmemException {@code ALREADY_EXISTS} if the buffer has a resource
   */
  HostResource createColorBuffer(BufferHandle buffer, PixelFormat format, long width, long height);

  /**
   * Creates a zeroed data buffer, which must fit the buffer.
   *
   * @throws SysmemException {@code ALREADY_EXISTS} if the buffer has a resource
   */
  HostResource createDataBuffer(BufferHandle buffer, long sizeBytes);

  /**
   * Returns the resource of the live buffer with this {@linkplain BufferHandle#id id}. It gives no
   * access to the bytes.
   */
  Optional<HostResource> find(long bufferId);

  /** Copies bytes into a resource. */
  void upload(BufferHandle buffer, long offsetBytes, MemorySegment source);

  /** Fills the destination from a resource. */
  void readBack(BufferHandle buffer, long offsetBytes, MemorySegment destination);

  /** Copies the whole of one resource to the start of another, within the host. */
  void copy(BufferHandle source, BufferHandle destination);
}
