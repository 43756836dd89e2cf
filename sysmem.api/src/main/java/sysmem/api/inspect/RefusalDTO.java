package sysmem.api.inspect;

import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;
import sysmem.api.Status;

/** A request that was refused. */
@ProviderType
public class RefusalDTO extends DTO {
  /** When. */
  public long timeMillis;

  /** The collection's name; empty if it could not even be begun. */
  public String collection = "";

  /** The bundle whose request it was. */
  public String bundle = "";

  /** The kind of failure. */
  public Status status = Status.NOT_SUPPORTED;

  /** The sentence that the client got, cut to 2000 characters. */
  public String message = "";
}
