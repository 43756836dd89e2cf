package sysmem.api.inspect;

import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;
import sysmem.api.heap.Zone;

/** A stretch of a pool that is in a special state. */
@ProviderType
public class ZoneDTO extends DTO {
  /** Its state. */
  public Zone.Kind kind = Zone.Kind.PROTECTED;

  /** Where it starts in the pool. */
  public long offsetBytes;

  /** Its length. */
  public long sizeBytes;
}
