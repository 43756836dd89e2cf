package sysmem.api.inspect;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A service that reports the allocator's state. It never shows the contents of a buffer, and every
 * name in its reports is free of control characters.
 */
@ProviderType
public interface Inspector {
  /**
   * Returns every heap that is declared, present or draining. They are sorted by name, and a
   * swapped heap comes before its successor.
   */
  List<HeapDTO> heaps();

  /**
   * Returns everything. Clients are not held up meanwhile: each collection is copied at a moment of
   * its own, and every total is then added up from those copies, so the figures always agree with
   * each other.
   */
  SnapshotDTO snapshot();

  /** Begins a rehearsal of the board as it is now. */
  DryRun dryRun();

  /**
   * Begins a rehearsal as on a box with pages of this size.
   *
   * @throws sysmem.api.SysmemException {@code INVALID_ARGS} unless it is a power of two from 4 KiB
   *     to 256 KiB
   * @since 1.1
   */
  DryRun dryRun(long pageSizeBytes);

  /**
   * Returns the formats and heaps that the board has now.
   *
   * @since 1.1
   */
  Catalog catalog();
}
