package sysmem.tools.service;

import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonObject;
import jakarta.json.JsonObjectBuilder;
import jakarta.json.JsonValue;
import jakarta.json.spi.JsonProvider;
import java.io.PrintStream;
import java.util.List;
import java.util.stream.StreamSupport;
import org.apache.felix.hc.api.HealthCheck;
import org.apache.felix.hc.api.Result;
import org.apache.felix.hc.api.ResultLog;
import org.apache.felix.service.command.CommandSession;
import org.apache.felix.service.command.Descriptor;
import org.apache.felix.service.command.Parameter;
import org.jspecify.annotations.Nullable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferenceCardinality;
import org.osgi.service.component.annotations.ReferencePolicyOption;
import sysmem.api.constraints.HeapType;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.report.Remarks;
import sysmem.support.text.Printable;

/**
 * The shell's command {@code sysmem:status}. It is there even when the allocator is not, so as to
 * say so. The field names are a public contract.
 */
@Component(
    service = StatusCommand.class,
    property = {"osgi.command.scope=sysmem", "osgi.command.function=status"})
public final class StatusCommand {
  private final JsonProvider json = JsonProvider.provider();
  private final HealthCheck health;
  private final @Nullable Inspector inspector;

  /** Reports on the allocator that there is now. */
  @Activate
  public StatusCommand(
      @Reference(target = "(" + HealthCheck.NAME + "=sysmem)") HealthCheck health,
      @Reference(
              cardinality = ReferenceCardinality.OPTIONAL,
              policyOption = ReferencePolicyOption.GREEDY)
          @Nullable Inspector inspector) {
    this.health = health;
    this.inspector = inspector;
  }

  /** Prints the report, and then fails if the health is critical. */
  @Descriptor("heaps, holders and health")
  public void status(
      CommandSession session,
      @Descriptor("as JSON")
          @Parameter(names = "--json", presentValue = "true", absentValue = "false")
          boolean asJson)
      throws Exception {
    Result result = health.execute();
    List<String> problems =
        StreamSupport.stream(result.spliterator(), false)
            .filter(entry -> entry.getStatus() != Result.Status.OK)
            .map(ResultLog.Entry::getMessage)
            .toList();
    PrintStream out = session.getConsole();
    if (asJson) {
      out.println(
          toJson(
              result.getStatus(),
              problems,
              inspector == null ? new SnapshotDTO() : inspector.snapshot()));
    } else {
      if (inspector != null) {
        out.println(
            session.execute("sysmem:heaps") + "\n\n" + session.execute("sysmem:clients") + "\n");
        printCollections(inspector.snapshot(), out);
      }
      out.println("Health: " + result.getStatus());
      problems.forEach(problem -> out.println("  " + problem));
    }
    if (result.getStatus() != Result.Status.OK && result.getStatus() != Result.Status.WARN) {
      throw new IllegalStateException("the health is " + result.getStatus());
    }
  }

  private static void printCollections(SnapshotDTO snapshot, PrintStream out) {
    allocated(snapshot)
        .forEach(
            collection ->
                out.println(
                    Printable.escape(
                        "'"
                            + collection.name
                            + "' of "
                            + collection.bundle
                            + ": "
                            + Remarks.on(collection, snapshot))));
    // A heap and its draining predecessor have the same list.
    snapshot.heaps.stream()
        .flatMap(
            heap ->
                heap.missedDeadlines.stream()
                    .map(holder -> "Missed a deadline in " + heap.name + ": " + holder))
        .distinct()
        .map(Printable::escape)
        .forEach(out::println);
  }

  private static List<CollectionDTO> allocated(SnapshotDTO snapshot) {
    return snapshot.collections.stream()
        .filter(collection -> collection.guaranteedBytes + collection.spareBytes > 0)
        .toList();
  }

  private JsonObjectBuilder toJson(CollectionDTO collection) {
    return json.createObjectBuilder()
        .add("name", collection.name)
        .add("charged_to", collection.bundle)
        .add("guaranteed_bytes", collection.guaranteedBytes)
        .add("spare_bytes", collection.spareBytes)
        .add("elastic", collection.elastic)
        .add("fixed_by", json.createArrayBuilder(collection.fixedBy))
        .add("trim_count", collection.trimCount);
  }

  private JsonObject toJson(Result.Status status, List<String> problems, SnapshotDTO snapshot) {
    JsonArrayBuilder heaps = json.createArrayBuilder();
    for (HeapDTO heap : snapshot.heaps) {
      heaps.add(
          json.createObjectBuilder()
              .add("name", heap.name)
              .add("type", new HeapType(heap.type).toString())
              .add("state", heap.state.name())
              .add(
                  "capacity_bytes",
                  heap.capacityBytes == null
                      ? JsonValue.NULL
                      : json.createValue(heap.capacityBytes))
              .add("used_bytes", heap.usedBytes)
              .add("high_water_bytes", heap.highWaterBytes)
              .add("buffer_count", heap.bufferCount)
              .add("emulated", heap.emulated)
              .add("trim_count", heap.trimCount)
              .add("revocation_count", heap.revocationCount)
              .add("missed_deadline_count", heap.missedDeadlineCount)
              .add("missed_deadlines", json.createArrayBuilder(heap.missedDeadlines)));
    }
    JsonArrayBuilder holders = json.createArrayBuilder();
    snapshot.clients.forEach(
        client ->
            holders.add(
                json.createObjectBuilder()
                    .add("name", client.bundle)
                    .add("held_bytes", client.heldBytes)
                    .add("charged_bytes", client.chargedBytes)));
    JsonArrayBuilder collections = json.createArrayBuilder();
    allocated(snapshot).forEach(collection -> collections.add(toJson(collection)));
    return json.createObjectBuilder()
        .add("health", status.name())
        .add("problems", json.createArrayBuilder(problems))
        .add("heaps", heaps)
        .add("holders", holders)
        .add("collections", collections)
        .build();
  }
}
