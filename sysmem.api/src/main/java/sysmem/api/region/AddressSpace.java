package sysmem.api.region;

import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.SysmemException;

/**
 * A reservation of addresses. It lasts until it is closed, its owner stops, or nothing refers to
 * it, its regions or its views any more.
 *
 * <p>All its {@linkplain AddressRegion#view views} are closed before any protect, unmap or destroy
 * anywhere in it, so none can outlive what it showed. Use separate spaces for things that change
 * independently.
 */
@ProviderType
public interface AddressSpace extends AutoCloseable {
  /**
   * Returns the region that is all of it, which has every {@linkplain AddressRegion.Option option}.
   */
  AddressRegion root();

  /**
   * Unmaps everything and gives the addresses back. Does nothing if already closed.
   *
   * @throws SysmemException {@code BAD_STATE} while a native call or a channel is using a view;
   *     nothing changes
   */
  @Override
  void close();
}
