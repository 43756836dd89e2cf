package sysmem.tools.scenario.plan;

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

  /** Tells whether every scenario would get its buffers. */
  public boolean fits() {
    return heaps.stream().allMatch(Need::suffices)
        && scenarios.stream().allMatch(played -> played.result() instanceof Result.Allocated);
  }
}
