package sysmem.api.descriptor;

import java.nio.file.Path;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferHandle;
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
   * stays the caller's. The handle has {@link Right#WRITE} only if the descriptor can write.
   *
   * @throws SysmemException {@code INVALID_ARGS} for anything else, as its owner could make our
   *     mapping crash the JVM; {@code ACCESS_DENIED} for a descriptor that belongs to a heap or to
   *     another import, as a number may once it has been closed
   */
  BufferHandle importBuffer(int descriptorNumber);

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
}
