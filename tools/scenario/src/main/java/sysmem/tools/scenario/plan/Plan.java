package sysmem.tools.scenario.plan;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import sysmem.api.Buffers;
import sysmem.support.reserve.Stock;
import sysmem.tools.scenario.play.Result;

/** What some scenarios need of each heap, if they run at the same time. */
public record Plan(List<Plan.Need> heaps, List<Plan.Played> scenarios) {
  /** A file, and the result of its negotiation. */
  public record Played(String file, Result result) {}

  /**
   * What is needed of one heap.
   *
   * @param name the heap's name
   * @param emulated whether it only stands in for hardware
   * @param capacityBytes empty if it has no fixed pool or budget
   * @param problem why it cannot serve at all
   * @param scenarioBytes what each scenario needs of it, in the order of the files
   */
  public record Need(
      String name,
      boolean emulated,
      OptionalLong capacityBytes,
      Optional<String> problem,
      List<Long> scenarioBytes) {
    /** Returns what all the scenarios need, which is also the least capacity that suffices. */
    public long neededBytes() {
      return scenarioBytes.stream().mapToLong(Long::longValue).sum();
    }

    /** Returns the capacity less the need, which is negative if the heap is too small. */
    public OptionalLong headroomBytes() {
      return capacityBytes.stream().map(bytes -> bytes - neededBytes()).findFirst();
    }

    /** Tells whether the heap can supply what is needed. */
    public boolean suffices() {
      return headroomBytes().orElse(0) >= 0 && (problem.isEmpty() || neededBytes() == 0);
    }
  }

  /**
   * Returns the reserve that would have any one scenario's buffers ready in a heap, if that is a
   * pool that can have one.
   */
  public List<Stock> suggestedReserve(Need heap) {
    var countBySize = new LinkedHashMap<Long, Integer>();
    for (Played played : scenarios) {
      if (played.result() instanceof Result.Allocated(Buffers buffers, _)
          && buffers.heapName().equals(heap.name())
          && heap.capacityBytes().isPresent()
          && buffers.settings().isPhysicallyContiguous()
          && !buffers.settings().isSecure()
          && heap.suffices()) {
        List<Long> planes = buffers.settings().planeSizesBytes();
        (planes.isEmpty() ? List.of(buffers.settings().sizeBytes()) : planes)
            .stream()
                .collect(
                    Collectors.toMap(
                        size -> size, _ -> buffers.count(), Integer::sum, LinkedHashMap::new))
                .forEach((size, count) -> countBySize.merge(size, count, Math::max));
      }
    }
    return countBySize.entrySet().stream()
        .map(entry -> new Stock(entry.getValue(), entry.getKey()))
        .toList();
  }

  /**
   * Returns the files of the revocable scenarios that would give way in a heap that is too small,
   * the least important first. There are none unless the rest would then fit.
   */
  public List<String> givingWay(Need heap) {
    record User(String file, Result.Allocated result, long bytes) {}
    var users = new ArrayList<User>();
    for (int i = 0; i < scenarios.size(); i++) {
      if (heap.scenarioBytes().get(i) > 0
          && scenarios.get(i).result() instanceof Result.Allocated result) {
        users.add(new User(scenarios.get(i).file(), result, heap.scenarioBytes().get(i)));
      }
    }
    long highest = users.stream().mapToLong(user -> user.result.importance()).min().orElse(0);
    List<User> victims =
        users.stream()
            .filter(user -> user.result.isRevocable() && user.result.importance() > highest)
            .sorted(Comparator.comparingLong(user -> -user.result.importance()))
            .collect(Collectors.toCollection(ArrayList::new));
    long headroomBytes =
        heap.headroomBytes().orElse(0) + victims.stream().mapToLong(User::bytes).sum();
    if (headroomBytes < 0) {
      return List.of();
    }
    // As the reclaimer does, it spares each that is not needed, the most important first.
    for (User victim : List.copyOf(victims).reversed()) {
      if (victim.bytes <= headroomBytes) {
        headroomBytes -= victim.bytes;
        victims.remove(victim);
      }
    }
    return victims.stream().map(User::file).toList();
  }

  /** Tells whether every scenario would get its buffers. */
  public boolean fits() {
    return heaps.stream().allMatch(Need::suffices)
        && scenarios.stream().allMatch(played -> played.result() instanceof Result.Allocated);
  }
}
