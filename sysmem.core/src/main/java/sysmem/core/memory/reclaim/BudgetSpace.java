package sysmem.core.memory.reclaim;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import sysmem.core.memory.reclaim.Space.Occupant;

/**
 * A heap in which only bytes count, as the kernel places the buffers.
 *
 * @param occupants its blocks
 * @param shortBytes how much more the request needs than is free
 */
record BudgetSpace(List<Occupant> occupants, long shortBytes) implements Space {
  @Override
  public Optional<Set<Occupant>> clear(
      Predicate<Occupant> isLeaving, SequencedMap<Long, Integer> allowances) {
    var chosen = new LinkedHashSet<Occupant>();
    long leftBytes = shortBytes;
    for (Occupant block : occupants) {
      if (leftBytes > 0 && isLeaving.test(block)) {
        chosen.add(block);
        leftBytes -= block.sizeBytes();
      }
    }
    // A collection's highest indexes go first, which leaves no gaps.
    Map<Long, Map<Long, List<Occupant>>> buffersByCollection =
        occupants.reversed().stream()
            .filter(isLeaving.negate())
            .collect(
                Collectors.groupingBy(
                    Occupant::collectionId,
                    Collectors.groupingBy(
                        Occupant::bufferId, LinkedHashMap::new, Collectors.toList())));
    for (Map.Entry<Long, Integer> allowance : allowances.entrySet()) {
      for (List<Occupant> planes :
          buffersByCollection.getOrDefault(allowance.getKey(), Map.of()).values().stream()
              .limit(allowance.getValue())
              .toList()) {
        if (leftBytes > 0) {
          chosen.addAll(planes);
          leftBytes -= planes.stream().mapToLong(Occupant::sizeBytes).sum();
        }
      }
    }
    return leftBytes > 0 ? Optional.empty() : Optional.of(chosen);
  }
}
