package sysmem.api.region;

import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.SysmemException;

/**
 * A bundle-scoped service that reserves addresses, in which a client places buffers as it likes.
 */
@ProviderType
public interface AddressSpaces {
  /**
   * Reserves whole pages of addresses, which takes no memory.
   *
   * @throws SysmemException {@code INVALID_ARGS} if the size is not that; {@code NO_MEMORY} if the
   *     process has no room
   */
  AddressSpace reserve(long sizeBytes);
}
