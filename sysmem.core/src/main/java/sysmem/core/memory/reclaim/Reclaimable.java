package sysmem.core.memory.reclaim;

import java.util.List;
import java.util.Optional;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.Allocation;

/**
 * A collection that has an elastic participant, as the reclaimer sees it. Call it with no lock
 * held.
 */
public interface Reclaimable {
  /**
   * What the collection could give up now.
   *
   * @param name what messages call it
   * @param rank how much it matters
   * @param spareCount how many buffers it may be asked for
   * @param isRevocable whether it has agreed to be ended
   */
  record Offer(String name, Rank rank, int spareCount, boolean isRevocable) {}

  /** Returns its buffers. */
  Allocation allocation();

  /** Returns nothing while it is not elastic. */
  Optional<Offer> offer();

  /** Tells whether a client's requests have left it alone for long enough to ask it again. */
  boolean mayBeAskedBy(String account);

  /** Sets what one request wants of it; with no buffers, nothing any more. This never blocks. */
  void askBack(Object request, String account, List<Long> bufferIds);

  /** Returns the participants that could remove buffers, if none has fetched the latest request. */
  List<String> silentWriters();

  /** Fails it, unless it is no longer revocable, and tells whether it has. This never blocks. */
  boolean revoke(SysmemException reason);
}
