package sysmem.core.negotiation.choice;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import sysmem.api.Conflict;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.core.negotiation.aggregate.Multiples;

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

  /** Returns the same with another count. */
  public Agreement withBufferCount(int count) {
    return new Agreement(
        count, settings, heap, usage, alignmentBytes, cacheMode, pageSizeBytes, excess);
  }

  /** Returns the size of a buffer's one block, or of each separate plane's, in whole pages. */
  public List<Long> blockSizesBytes() {
    List<Long> planes = settings.planeSizesBytes();
    return planes.size() <= 1
        ? List.of(Multiples.roundUp(settings.sizeBytes(), pageSizeBytes))
        : planes.stream().map(bytes -> Multiples.roundUp(bytes, pageSizeBytes)).toList();
  }

  /** Returns those sizes together. */
  public long bufferBytes() {
    long bytes = 0;
    for (long blockBytes : blockSizesBytes()) {
      bytes += blockBytes;
    }
    return bytes;
  }
}
