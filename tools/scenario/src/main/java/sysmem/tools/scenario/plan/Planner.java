package sysmem.tools.scenario.plan;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.tools.scenario.play.Performance;

/** Plays scenarios in a dry run, and notes what each adds to each heap. */
public final class Planner implements AutoCloseable {
  private final DryRun run;
  private final Optional<Map<String, Long>> configuredCapacities;

  /**
   * Takes a dry run over. Where this machine lacks the board's hardware, absent heaps are taken to
   * be as they are configured.
   */
  public Planner(DryRun run, Optional<Map<String, Long>> configuredCapacities) {
    this.run = run;
    this.configuredCapacities = configuredCapacities;
  }

  /** Makes the plan. */
  public Plan plan(List<String> files, boolean verbose) throws InterruptedException {
    // By name, as heaps of one name share one pool.
    var heaps = new LinkedHashMap<String, HeapDTO>();
    run.heaps().forEach(heap -> heaps.putIfAbsent(heap.name, heap));
    var scenarios = new ArrayList<Plan.Played>();
    var uses = new ArrayList<Map<String, Long>>();
    for (String file : files) {
      try (var performance = new Performance(run.allocator())) {
        scenarios.add(new Plan.Played(file, performance.play(file, verbose)));
        uses.add(
            run.heaps().stream()
                .collect(Collectors.toMap(heap -> heap.name, heap -> heap.usedBytes, Long::sum)));
      }
    }
    return new Plan(
        heaps.values().stream()
            .map(
                heap ->
                    need(heap, uses.stream().map(use -> use.getOrDefault(heap.name, 0L)).toList()))
            .toList(),
        scenarios);
  }

  private Plan.Need need(HeapDTO heap, List<Long> scenarioBytes) {
    OptionalLong capacityBytes =
        Optional.ofNullable(heap.capacityBytes)
            .or(() -> configuredCapacities.map(configured -> configured.get(heap.name)))
            .map(OptionalLong::of)
            .orElse(OptionalLong.empty());
    return new Plan.Need(
        heap.name,
        heap.emulated,
        capacityBytes,
        Optional.ofNullable(heap.problem).filter(_ -> configuredCapacities.isEmpty()),
        scenarioBytes);
  }

  @Override
  public void close() {
    run.close();
  }
}
