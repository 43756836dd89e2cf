package sysmem.tools.scenario.report;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import sysmem.support.reserve.Stock;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Printable;
import sysmem.tools.scenario.plan.Plan;
import sysmem.tools.scenario.play.Result;

/** Writes a plan for a person at a terminal. */
public final class PlanReport {
  private static final int BAR_COLUMNS = 40;
  private static final int MAX_ALIGNED_NAME = 40;
  private static final long MIB = 1 << 20;

  private PlanReport() {}

  /** Returns the lines, without a final line break. */
  public static String format(Plan plan, boolean verbose) {
    var lines = new ArrayList<String>();
    for (Plan.Need heap : plan.heaps()) {
      lines.add(heading(heap));
      addBars(heap, plan.scenarios(), lines);
      heap.problem().ifPresent(problem -> lines.add("  unavailable: " + problem));
      List<Stock> reserve = plan.suggestedReserve(heap);
      if (!reserve.isEmpty()) {
        lines.add(
            "  to have them ready: \"reserve\": "
                + reserve.stream().map(stock -> "\"" + stock + "\"").toList());
      }
      if (heap.headroomBytes().orElse(0) < 0) {
        lines.add(
            "  a capacity of "
                + Math.ceilDiv(heap.neededBytes(), MIB)
                + "MiB would do; the least is "
                + heap.neededBytes()
                + " bytes");
      }
      List<String> givingWay = plan.givingWay(heap);
      if (!givingWay.isEmpty()) {
        lines.add(
            "  the rest would fit if these revocable scenarios gave way: "
                + String.join(", ", givingWay));
      }
    }
    plan.scenarios().stream()
        .filter(played -> !(played.result() instanceof Result.Allocated))
        .forEach(
            played ->
                lines.addAll(
                    TextReport.format(played.file(), played.result(), verbose).lines().toList()));
    lines.add(plan.fits() ? "Everything fits." : "This does not fit.");
    return lines.stream().map(Printable::escape).collect(Collectors.joining("\n"));
  }

  private static String heading(Plan.Need heap) {
    String start =
        heap.name()
            + (heap.emulated() ? " (emulated)" : "")
            + ": needs "
            + ByteSize.format(heap.neededBytes());
    if (heap.capacityBytes().isEmpty()) {
      return start + ", no fixed pool";
    }
    long headroomBytes = heap.headroomBytes().orElseThrow();
    return start
        + " of "
        + ByteSize.format(heap.capacityBytes().getAsLong())
        + (headroomBytes < 0 ? ", short by " : ", headroom ")
        + ByteSize.format(Math.abs(headroomBytes));
  }

  /**
   * Each bar starts where the one before it ends. What lies beyond the capacity is drawn with
   * exclamation marks.
   */
  private static void addBars(Plan.Need heap, List<Plan.Played> scenarios, List<String> lines) {
    double bytesPerColumn =
        (double) Math.max(heap.neededBytes(), heap.capacityBytes().orElse(0)) / BAR_COLUMNS;
    long firstBeyond =
        heap.headroomBytes().orElse(0) < 0
            ? (long) (heap.capacityBytes().orElseThrow() / bytesPerColumn)
            : BAR_COLUMNS;
    int width =
        Math.min(
            MAX_ALIGNED_NAME,
            scenarios.stream().mapToInt(played -> played.file().length()).max().orElse(0));
    long startBytes = 0;
    for (int i = 0; i < scenarios.size(); i++) {
      long bytes = heap.scenarioBytes().get(i);
      if (bytes == 0) {
        continue;
      }
      long from = Math.min(BAR_COLUMNS - 1, Math.round(startBytes / bytesPerColumn));
      startBytes += bytes;
      long to = Math.max(from + 1, Math.round(startBytes / bytesPerColumn));
      String bar =
          IntStream.range(0, BAR_COLUMNS)
              .mapToObj(
                  column -> column < from || column >= to ? "." : column < firstBeyond ? "#" : "!")
              .collect(Collectors.joining());
      String file = scenarios.get(i).file();
      lines.add(
          "  "
              + file
              + " ".repeat(Math.max(0, width - file.length()))
              + "  "
              + bar
              + "  "
              + ByteSize.format(bytes));
    }
  }
}
