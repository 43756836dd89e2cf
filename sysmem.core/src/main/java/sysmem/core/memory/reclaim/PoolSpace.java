package sysmem.core.memory.reclaim;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.Set;
import java.util.function.Predicate;
import sysmem.core.memory.reclaim.Space.Occupant;

/**
 * A pool, in which each new block needs a gap of its own.
 *
 * <p>A block can start at the pool's start or at the end of another, as footprints include any
 * alignment. For each block in turn, it takes the place that costs the fewest bytes of spare
 * buffers. That can split a gap which two blocks needed, so failing that, it packs them from the
 * start.
 *
 * @param occupants its blocks, by offset
 * @param capacityBytes where it ends
 * @param neededBytes the footprint of each block of the request
 */
record PoolSpace(List<Occupant> occupants, long capacityBytes, List<Long> neededBytes)
    implements Space {
  private static final long IMPOSSIBLE = Long.MAX_VALUE;

  @Override
  public Optional<Set<Occupant>> clear(
      Predicate<Occupant> isLeaving, SequencedMap<Long, Integer> allowances) {
    return new Packing(this, isLeaving, allowances)
        .pack(true)
        .or(() -> new Packing(this, isLeaving, allowances).pack(false));
  }

  private static final class Packing {
    /** Stands for a block of the request. No collection has this id. */
    private static final long PLACED = -1;

    private final PoolSpace pool;
    private final Predicate<Occupant> isLeaving;
    private final Map<Long, Integer> allowances;
    private final List<Occupant> blocks;
    private final Set<Occupant> chosen = new LinkedHashSet<>();
    private final Set<Long> takenBufferIds = new HashSet<>();

    Packing(PoolSpace pool, Predicate<Occupant> isLeaving, Map<Long, Integer> allowances) {
      this.pool = pool;
      this.isLeaving = isLeaving;
      this.allowances = new HashMap<>(allowances);
      blocks = new ArrayList<>(pool.occupants);
    }

    Optional<Set<Occupant>> pack(boolean seeksCheapest) {
      for (long sizeBytes : pool.neededBytes) {
        int best = -1;
        long leastCost = IMPOSSIBLE;
        for (int place = 0;
            place <= blocks.size() && leastCost > 0 && (best < 0 || seeksCheapest);
            place++) {
          long cost = costOf(place, sizeBytes);
          if (cost < leastCost) {
            best = place;
            leastCost = cost;
          }
        }
        if (best < 0) {
          return Optional.empty();
        }
        put(best, sizeBytes);
      }
      return Optional.of(chosen);
    }

    private long startOf(int place) {
      return place == 0 ? 0 : blocks.get(place - 1).endBytes();
    }

    private List<Occupant> inTheWay(int place, long sizeBytes) {
      int end = place;
      while (end < blocks.size() && blocks.get(end).offsetBytes() < startOf(place) + sizeBytes) {
        end++;
      }
      return blocks.subList(place, end);
    }

    private long costOf(int place, long sizeBytes) {
      if (startOf(place) + sizeBytes > pool.capacityBytes) {
        return IMPOSSIBLE;
      }
      long cost = 0;
      var counts = new HashMap<Long, Integer>();
      for (Occupant block : inTheWay(place, sizeBytes)) {
        if (block.collectionId() == PLACED) {
          return IMPOSSIBLE;
        } else if (isFree(block)) {
          // A gap is better than having to wait.
          cost++;
        } else if (counts.merge(block.collectionId(), 1, Integer::sum)
            > allowances.getOrDefault(block.collectionId(), 0)) {
          return IMPOSSIBLE;
        } else {
          cost += block.sizeBytes();
        }
      }
      return cost;
    }

    private boolean isFree(Occupant block) {
      return isLeaving.test(block) || takenBufferIds.contains(block.bufferId());
    }

    private void put(int place, long sizeBytes) {
      var placed = new Occupant(PLACED, PLACED, startOf(place), sizeBytes);
      List<Occupant> displaced = inTheWay(place, sizeBytes);
      for (Occupant block : displaced) {
        if (!isFree(block)) {
          takenBufferIds.add(block.bufferId());
          allowances.merge(block.collectionId(), -1, Integer::sum);
        }
        chosen.add(block);
      }
      displaced.clear();
      blocks.add(place, placed);
    }
  }
}
