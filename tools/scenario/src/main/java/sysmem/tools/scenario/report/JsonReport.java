package sysmem.tools.scenario.report;

import jakarta.json.JsonObjectBuilder;
import jakarta.json.spi.JsonProvider;
import java.util.List;
import java.util.Map;
import sysmem.api.Buffers;
import sysmem.api.SysmemException;
import sysmem.notation.ResultWriter;
import sysmem.support.reserve.Stock;
import sysmem.support.text.Printable;
import sysmem.tools.scenario.plan.Plan;
import sysmem.tools.scenario.play.Result;

/** Writes a result as one line of JSON. The field names are a public contract. */
public final class JsonReport {
  private final JsonProvider json = JsonProvider.provider();
  private final ResultWriter results = new ResultWriter(json, ResultWriter.Medium.REPORT);

  /** Returns the line, without its line break. */
  public String format(String file, Result result) {
    return line(entry(file, result));
  }

  /** Returns a plan's line. */
  public String format(Plan plan) {
    return line(
        json.createObjectBuilder()
            .add("fits", plan.fits())
            .add(
                "heaps",
                results.array(
                    plan.heaps(),
                    heap ->
                        need(heap)
                            .add("would_give_way", json.createArrayBuilder(plan.givingWay(heap)))
                            .add(
                                "suggested_reserve",
                                json.createArrayBuilder(
                                    plan.suggestedReserve(heap).stream()
                                        .map(Stock::toString)
                                        .toList()))))
            .add(
                "scenarios",
                results.array(plan.scenarios(), played -> entry(played.file(), played.result()))));
  }

  private JsonObjectBuilder need(Plan.Need heap) {
    JsonObjectBuilder object = json.createObjectBuilder().add("name", heap.name());
    heap.capacityBytes()
        .ifPresentOrElse(
            bytes -> object.add("capacity_bytes", bytes), () -> object.addNull("capacity_bytes"));
    object.add("needed_bytes", heap.neededBytes());
    heap.headroomBytes()
        .ifPresentOrElse(
            bytes -> object.add("headroom_bytes", bytes), () -> object.addNull("headroom_bytes"));
    heap.problem().ifPresent(problem -> object.add("problem", problem));
    return object
        .add("emulated", heap.emulated())
        .add("scenario_bytes", json.createArrayBuilder(heap.scenarioBytes()));
  }

  private static String line(JsonObjectBuilder object) {
    // The library leaves C1 controls and line separators as they are.
    return Printable.escape(object.build().toString());
  }

  private JsonObjectBuilder entry(String file, Result result) {
    JsonObjectBuilder line = json.createObjectBuilder().add("file", file);
    switch (result) {
      case Result.BadFile(String reason) ->
          line.add("status", "BAD_FILE").add("reason", file + ": " + reason);
      case Result.Refused(SysmemException reason, List<String> names) -> {
        JsonObjectBuilder participants = json.createObjectBuilder();
        names.forEach(name -> participants.add(name, share(new Result.Denied(reason))));
        results.addRefusal(line, reason).add("participants", participants);
      }
      case Result.Allocated(Buffers buffers, Map<String, Result.Share> shares) -> {
        JsonObjectBuilder participants = json.createObjectBuilder();
        shares.forEach((name, share) -> participants.add(name, share(share)));
        results.addAllocation(line.add("status", "OK"), buffers);
        line.add("participants", participants);
      }
    }
    return line;
  }

  private JsonObjectBuilder share(Result.Share share) {
    return switch (share) {
      case Result.Granted granted ->
          json.createObjectBuilder()
              .add("status", "OK")
              .add("buffers", granted.handleCount())
              .add("writable", granted.writable());
      case Result.Denied denied ->
          json.createObjectBuilder()
              .add("status", denied.status())
              .add("reason", denied.reason().getMessage())
              .add("buffers", 0)
              .add("writable", false);
    };
  }
}
