package sysmem.core.memory.reclaim;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import sysmem.core.memory.reclaim.Space.Occupant;

/**
 * The least that must happen for a request to fit. Making one is a pure function.
 *
 * @param trims for each collection, the spare buffers to ask back
 * @param revocations the collections to revoke
 * @param awaited the blocks that are on their way back already
 */
record Plan(Map<Long, List<Long>> trims, Set<Long> revocations, List<Occupant> awaited) {
  /**
   * Something that may be done to a collection.
   *
   * @param collectionId to which
   * @param spareCount how many buffers may be asked back; 0 to revoke it
   */
  record Option(long collectionId, int spareCount) {
    boolean isRevocation() {
      return spareCount == 0;
    }
  }

  /**
   * Returns nothing if even all the options would not make room. It takes them in order until the
   * request fits, and then drops each that turns out not to be needed, the last first.
   */
  static Optional<Plan> make(Space space, Predicate<Occupant> isReturning, List<Option> options) {
    Optional<Plan> plan = tryWith(space, isReturning, options);
    if (plan.isEmpty()) {
      return plan;
    }
    int enough = options.size();
    for (int tooFew = -1; enough - tooFew > 1; ) {
      int middle = (tooFew + enough) / 2;
      Optional<Plan> smaller = tryWith(space, isReturning, options.subList(0, middle));
      if (smaller.isPresent()) {
        plan = smaller;
        enough = middle;
      } else {
        tooFew = middle;
      }
    }
    List<Option> needed = options.subList(0, enough).stream().filter(plan.get()::uses).toList();
    for (Option option : needed.reversed()) {
      List<Option> others = needed.stream().filter(other -> !other.equals(option)).toList();
      Optional<Plan> smaller = tryWith(space, isReturning, others);
      if (smaller.isPresent()) {
        plan = smaller;
        needed = others;
      }
    }
    return plan;
  }

  /** Tells whether the request should fit as things are. */
  boolean isEmpty() {
    return trims.isEmpty() && revocations.isEmpty() && awaited.isEmpty();
  }

  private boolean uses(Option option) {
    return (option.isRevocation() ? revocations : trims.keySet()).contains(option.collectionId());
  }

  private static Optional<Plan> tryWith(
      Space space, Predicate<Occupant> isReturning, List<Option> options) {
    Set<Long> revocable =
        options.stream()
            .filter(Option::isRevocation)
            .map(Option::collectionId)
            .collect(Collectors.toSet());
    var allowances = new LinkedHashMap<Long, Integer>();
    options.stream()
        .filter(option -> !option.isRevocation())
        .forEach(option -> allowances.put(option.collectionId(), option.spareCount()));
    return space
        .clear(isReturning.or(block -> revocable.contains(block.collectionId())), allowances)
        .map(
            blocks -> {
              var plan = new Plan(new LinkedHashMap<>(), new LinkedHashSet<>(), new ArrayList<>());
              for (Occupant block : blocks) {
                if (isReturning.test(block)) {
                  plan.awaited.add(block);
                } else if (revocable.contains(block.collectionId())) {
                  plan.revocations.add(block.collectionId());
                } else {
                  List<Long> ids =
                      plan.trims.computeIfAbsent(block.collectionId(), _ -> new ArrayList<>());
                  if (!ids.contains(block.bufferId())) {
                    ids.add(block.bufferId());
                  }
                }
              }
              return plan;
            });
  }
}
