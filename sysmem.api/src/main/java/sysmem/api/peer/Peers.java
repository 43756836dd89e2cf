package sysmem.api.peer;

import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.SysmemException;

/**
 * A bundle-scoped service by which a bundle that the board trusts opens clients for other
 * processes.
 */
@ProviderType
public interface Peers {
  /** The way in for some processes. It is closed, with its peers, when its bundle stops. */
  @ProviderType
  interface Bridge extends AutoCloseable {
    /**
     * Opens a client, which the board's quotas and lists know as {@code uid:N}. The pid and the
     * name are only its label.
     */
    Peer admit(long uid, long pid, String name);

    @Override
    void close();
  }

  /**
   * Opens a bridge. While there is one, heaps are asked for buffers that can be exported.
   *
   * @throws SysmemException {@code ACCESS_DENIED} unless the board lists this bundle in {@code
   *     peer.bridges}
   */
  Bridge openBridge();
}
