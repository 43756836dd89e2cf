package sysmem.tools.scenario.command;

import java.io.PrintWriter;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import sysmem.api.Allocator;
import sysmem.api.Buffers;
import sysmem.api.inspect.Catalog;
import sysmem.support.text.Printable;
import sysmem.tools.scenario.play.Performance;
import sysmem.tools.scenario.play.Result;
import sysmem.tools.scenario.report.JsonReport;
import sysmem.tools.scenario.report.TextReport;

/** Plays scenario files one after another, and reports each. */
final class Negotiate {
  static final int ALL_ALLOCATED = 0;
  static final int SOME_REFUSED = 1;
  static final int UNUSABLE = 2;

  private final Allocator allocator;
  private final Catalog catalog;
  private final BiFunction<String, Result, String> report;
  private final boolean verbose;
  private final Set<String> emulatedHeaps = new HashSet<>();

  Negotiate(Allocator allocator, Catalog catalog, boolean json, boolean verbose) {
    this.allocator = allocator;
    this.catalog = catalog;
    this.verbose = verbose;
    report =
        json
            ? new JsonReport()::format
            : (file, result) -> TextReport.format(file, result, verbose);
  }

  /** Returns the exit status: the worst of the files'. */
  int run(List<String> files, PrintWriter out, PrintWriter err) throws InterruptedException {
    int status = ALL_ALLOCATED;
    for (String file : files) {
      Result result = play(file);
      out.println(report.apply(file, result));
      if (result instanceof Result.Allocated(Buffers buffers, _)
          && buffers.isEmulated()
          && emulatedHeaps.add(buffers.heapName())) {
        err.println(
            "sysmem: warning: heap '"
                + Printable.escape(buffers.heapName())
                + "' is emulated: it only stands in for hardware");
      }
      status = Math.max(status, statusOf(result));
    }
    return status;
  }

  static int statusOf(Result result) {
    return switch (result) {
      case Result.Allocated _ -> ALL_ALLOCATED;
      case Result.Refused _ -> SOME_REFUSED;
      case Result.BadFile _ -> UNUSABLE;
    };
  }

  private Result play(String file) throws InterruptedException {
    try (var performance = new Performance(allocator, catalog)) {
      return performance.play(file, verbose);
    }
  }
}
