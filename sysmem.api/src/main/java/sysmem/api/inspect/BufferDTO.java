package sysmem.api.inspect;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;

/** A snapshot of one buffer. */
@ProviderType
public class BufferDTO extends DTO {
  /** The id that its handles have. */
  public long id;

  /** Its collection's name when it was allocated, and its index. */
  public String name = "";

  /** Its size in whole pages. */
  public long sizeBytes;

  /** Where it lies in its heap's pool; null if the heap does not place buffers itself. */
  public @Nullable Long poolOffsetBytes;

  /** Whether its contents have been discarded. */
  public boolean discarded;

  /** Everything that keeps it from going back to its heap. */
  public List<HoldDTO> holds = new ArrayList<>();

  /**
   * The {@link HeapDTO#id} of the heap that supplied it, which can differ within an elastic
   * collection; null for an import.
   *
   * @since 1.2
   */
  public @Nullable Long heapId;

  /**
   * Whether it has been removed from its elastic collection, and waits for its last holder.
   *
   * @since 1.2
   */
  public boolean removed;
}
