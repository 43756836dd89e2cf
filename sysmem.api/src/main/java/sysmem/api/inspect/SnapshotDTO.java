package sysmem.api.inspect;

import java.util.ArrayList;
import java.util.List;
import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;

/** The allocator's whole state. */
@ProviderType
public class SnapshotDTO extends DTO {
  /** When it was taken, in milliseconds since 1970 like every time in it. */
  public long timeMillis;

  /** Every heap that is declared, present or draining. */
  public List<HeapDTO> heaps = new ArrayList<>();

  /**
   * Every collection that is open or has buffers left, oldest first, and then every imported
   * buffer.
   */
  public List<CollectionDTO> collections = new ArrayList<>();

  /** Every bundle that holds or is charged for anything, largest proportional share first. */
  public List<ClientDTO> clients = new ArrayList<>();

  /**
   * What stopped bundles still hold, and then the last 100 objects that were dropped unclosed,
   * newest first.
   */
  public List<LeakDTO> leaks = new ArrayList<>();

  /** The last 100 refusals, newest first. */
  public List<RefusalDTO> refusals = new ArrayList<>();
}
