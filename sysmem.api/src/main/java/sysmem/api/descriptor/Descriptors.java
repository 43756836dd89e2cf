package sysmem.api.descriptor;

import java.nio.file.Path;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.BufferInfo;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.SysmemException;

/**
 * A bundle-scoped service for sharing buffers with other processes. {@link BufferHandle#export}
 * makes a descriptor; this carries descriptors over Unix sockets, which Java cannot, and turns one
 * back into a buffer.
 */
@ProviderType
public interface Descriptors {
  /**
   * Makes a buffer of a dma-buf, or of a memfd that is sealed against shrinking. The descriptor
   * stays the caller's. The handle has {@link Right#WRITE} only if the descriptor can write. A
   * dma-buf that refuses to be mapped becomes an inaccessible buffer.
   *
   * @throws SysmemException {@code INVALID_ARGS} for anything else, as its owner could make our
   *     mapping crash the JVM; {@code ACCESS_DENIED} for a descriptor that belongs to a heap or to
   *     another import, as a number may once it has been closed
   */
  BufferHandle importBuffer(int descriptorNumber);

  /**
   * Imports as {@link #importBuffer} does, but never maps. Use it for protected memory: some
   * exporters let that be mapped, and then fault.
   *
   * @since 1.1
   */
  BufferHandle importInaccessible(int descriptorNumber);

  /**
   * Connects to a listening stream socket.
   *
   * @throws SysmemException {@code NOT_FOUND} or {@code UNAVAILABLE} if nobody listens there
   */
  DescriptorSocket connect(Path socket);

  /**
   * Makes a socket file and listens on it. Its folder's permissions decide who can connect.
   *
   * @throws SysmemException {@code ALREADY_EXISTS} if the file does
   */
  DescriptorListener listen(Path socket);

  /**
   * Tells which buffer an exported descriptor is of. The descriptor stays the caller's.
   *
   * @throws SysmemException {@code NOT_FOUND} if it is of none
   * @since 1.1
   */
  BufferInfo lookUp(int descriptorNumber);

  /**
   * Turns a token into a descriptor, which any process can bind through the socket service. The
   * token then outlives its owner, and fails when the last copy of the descriptor is closed unused.
   * So close yours once you have sent it, or the receiver's death goes unseen.
   *
   * @throws SysmemException as {@link sysmem.api.Allocator#bind} does; {@code BAD_STATE} also if it
   *     is a descriptor already
   * @since 1.1
   */
  OpenDescriptor exportToken(BufferCollectionToken token);

  /**
   * Turns a descriptor back into a token, which this client owns. The descriptor is then used up,
   * and stays the caller's to close.
   *
   * @throws SysmemException {@code NOT_FOUND} if it is no token, or has been used up
   * @since 1.1
   */
  BufferCollectionToken importToken(int descriptorNumber);
}
