package sysmem.api.inspect;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.Allocator;

/**
 * A rehearsal: negotiation as on the board, over stand-ins that take no memory and are never full.
 * Quotas do not apply.
 */
@ProviderType
public interface DryRun extends AutoCloseable {
  /**
   * Returns the allocator to rehearse with. Its buffers have no memory, so they cannot be mapped,
   * read or written.
   */
  Allocator allocator();

  /**
   * Returns the board's heaps as they were at the start. Their {@link HeapDTO#usedBytes} is what
   * the rehearsal's live buffers would take of the capacity, padding and guards included. A heap
   * that is unavailable is stood in for all the same.
   */
  List<HeapDTO> heaps();

  /** Ends everything that the rehearsal has made. */
  @Override
  void close();
}
