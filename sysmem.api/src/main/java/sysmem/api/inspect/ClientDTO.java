package sysmem.api.inspect;

import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;

/**
 * One bundle's share of the memory. However many holds it has on a buffer, the buffer counts once.
 */
@ProviderType
public class ClientDTO extends DTO {
  /**
   * The bundle's symbolic name; or for a process its user and label, as in {@code uid:1000
   * player[42]}.
   */
  public String bundle = "";

  /** The bytes of the buffers that it holds. */
  public long heldBytes;

  /** The part of those that no other bundle holds. */
  public long privateBytes;

  /**
   * Those bytes with each buffer divided evenly among its holders. Over all bundles, this adds up
   * to the memory that is held.
   */
  public long proportionalBytes;

  /** The bytes left in the collections that it began, which is what its quotas limit. */
  public long chargedBytes;

  /** How many of the collections it began. */
  public int collectionCount;

  /** How many open tokens, groups and participants' views it owns. */
  public int tokenCount;
}
