package sysmem.core.negotiation.choice;

import java.util.Optional;
import java.util.Set;
import sysmem.api.Conflict;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;

/**
 * The result of a negotiation: what to allocate, and from where.
 *
 * @param bufferCount how many buffers
 * @param settings what each is like
 * @param heap the chosen heap, as declared; it may be absent just now
 * @param usage everyone's, together
 * @param alignmentBytes what physical addresses must be multiples of; 1 if nobody minds
 * @param cacheMode the one that someone asked for
 * @param pageSizeBytes what sizes are rounded up to
 * @param excess set if the buffers pass the limits of rule M1, which is final: nothing else is then
 *     tried
 */
public record Agreement(
    int bufferCount,
    BufferSettings settings,
    HeapProperties heap,
    Set<Usage> usage,
    long alignmentBytes,
    Optional<CacheMode> cacheMode,
    long pageSizeBytes,
    Optional<Conflict> excess) {

  /**
   * Returns the same, with what turned out to be true of the buffers in place of what their heap
   * offers.
   */
  public Agreement withExportable(boolean exportable) {
    return exportable == heap.isExportable()
        ? this
        : new Agreement(
            bufferCount,
            settings,
            heap.toBuilder().exportable(exportable).build(),
            usage,
            alignmentBytes,
            cacheMode,
            pageSizeBytes,
            excess);
  }
}
