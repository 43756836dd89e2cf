package sysmem.tools.scenario.plan;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.inspect.Catalog;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.support.memory.Cma;
import sysmem.tools.scenario.play.Performance;
import sysmem.tools.scenario.play.Result;

/** Plays scenarios in a dry run, and notes what each adds to each heap. */
public final class Planner implements AutoCloseable {
  private final DryRun run;
  private final Catalog catalog;
  private final long pageSizeBytes;
  private final Map<String, Long> cmaAlignments;
  private final Optional<Map<String, Long>> configuredCapacities;

  /**
   * Begins a dry run. Where this machine lacks the board's hardware, absent heaps are taken to be
   * as they are configured.
   */
  public Planner(
      Inspector inspector,
      long pageSizeBytes,
      Optional<Map<String, Long>> configuredCapacities,
      Map<String, Long> cmaAlignments) {
    run = inspector.dryRun(pageSizeBytes);
    catalog = inspector.catalog();
    this.pageSizeBytes = pageSizeBytes;
    this.cmaAlignments = cmaAlignments;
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
      try (var performance = new Performance(run.allocator(), catalog)) {
        scenarios.add(new Plan.Played(file, performance.play(file, verbose)));
        Map<String, Long> use =
            run.heaps().stream()
                .collect(Collectors.toMap(heap -> heap.name, heap -> heap.usedBytes, Long::sum));
        if (scenarios.getLast().result() instanceof Result.Allocated allocated) {
          use.computeIfPresent(
              allocated.buffers().heapName(),
              (name, bytes) ->
                  cmaAlignments.containsKey(name)
                      ? Math.max(bytes, onCma(allocated, new Cma(cmaAlignments.get(name))))
                      : bytes);
        }
        uses.add(use);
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

  /** Counts for the box, as the heap here may be emulated or absent, or have other pages. */
  private long onCma(Result.Allocated allocated, Cma cma) {
    BufferSettings settings = allocated.buffers().settings();
    List<Long> sizes =
        settings.planeSizesBytes().isEmpty()
            ? List.of(settings.sizeBytes())
            : settings.planeSizesBytes();
    return allocated.finalCount()
        * sizes.stream()
            .mapToLong(
                bytes -> cma.footprintBytes(Math.ceilDiv(bytes, pageSizeBytes) * pageSizeBytes))
            .sum();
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
