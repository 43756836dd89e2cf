package sysmem.core.memory.reclaim;

import java.util.Optional;
import java.util.SequencedMap;
import java.util.Set;
import java.util.function.Predicate;

/** A heap's memory at one moment, for working out which buffers stand in a request's way. */
sealed interface Space permits PoolSpace, BudgetSpace {
  /**
   * One live block.
   *
   * @param collectionId whose it is
   * @param bufferId the buffer that it is, or is a plane of
   * @param offsetBytes where it starts in the pool; 0 in a heap that has none
   * @param sizeBytes how much of the heap it takes
   */
  record Occupant(long collectionId, long bufferId, long offsetBytes, long sizeBytes) {
    long endBytes() {
      return offsetBytes + sizeBytes;
    }
  }

  /**
   * Returns the blocks whose going would make room, or nothing if no choice would.
   *
   * @param isLeaving tells which blocks cost nothing, as they will go anyway
   * @param allowances for each collection, how many other buffers may be chosen; in order of
   *     preference
   */
  Optional<Set<Occupant>> clear(
      Predicate<Occupant> isLeaving, SequencedMap<Long, Integer> allowances);
}
