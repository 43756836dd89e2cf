package sysmem.api.peer;

import java.util.Optional;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.Allocator;
import sysmem.api.BufferCollectionToken;
import sysmem.api.SysmemException;
import sysmem.api.descriptor.Descriptors;

/**
 * Another process, as a client of its own. Negotiation gives it only heaps whose buffers can be
 * exported, and it may export what it may hold, read-only and secure handles included.
 */
@ProviderType
public interface Peer extends AutoCloseable {
  /** Returns the allocator that acts for it. */
  Allocator allocator();

  /** Returns the descriptor service that acts for it. */
  Descriptors descriptors();

  /** Returns the token that a descriptor stands for, if any, and leaves the descriptor valid. */
  Optional<BufferCollectionToken> tokenOf(int descriptorNumber);

  /**
   * Charges it for descriptors that the bridge keeps or has sent for it, and returns what ends that
   * charge.
   *
   * @throws SysmemException {@code NO_MEMORY} beyond its share
   */
  Runnable chargeDescriptors(int count);

  /**
   * Ends what it owns, as the stop of a bundle does. Its {@code whenReleased} stages never complete
   * after that.
   */
  @Override
  void close();
}
