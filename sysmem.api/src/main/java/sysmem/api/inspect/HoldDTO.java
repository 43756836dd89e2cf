package sysmem.api.inspect;

import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;

/** One reason why a buffer is still allocated. */
@ProviderType
public class HoldDTO extends DTO {
  /** What holds a buffer. Later releases may add values. */
  public enum Kind {
    /** An open node of its collection. */
    COLLECTION,
    HANDLE,
    /** A mapping of either kind, or one in an address region. */
    MAPPING,
    PIN,
    /** An exported descriptor that is still open in this process. */
    DESCRIPTOR,
    /**
     * A descriptor or a mapping that the allocator did not make, as in another process. The bundle
     * is the last to have exported the buffer.
     */
    ELSEWHERE
  }

  /** What holds the buffer. */
  public Kind kind = Kind.HANDLE;

  /** The bundle that owns it. */
  public String bundle = "";

  /** When it began. */
  public long sinceMillis;

  /** Whether that bundle has stopped, or has dropped it, without ending it. */
  public boolean abandoned;
}
