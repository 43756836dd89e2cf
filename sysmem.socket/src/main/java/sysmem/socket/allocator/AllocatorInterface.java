package sysmem.socket.allocator;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.json.JsonObjectBuilder;
import java.util.List;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.image.DrmFormat;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.notation.BadInputException;
import sysmem.notation.ConstraintsReader;
import sysmem.notation.ResultWriter;
import sysmem.notation.Value;
import sysmem.socket.varlink.Call;
import sysmem.socket.varlink.Description;
import sysmem.socket.varlink.Messages;
import sysmem.socket.varlink.VarlinkError;

/** What all connections share of {@code org.sysmem.allocator}. */
public final class AllocatorInterface {
  static final ResultWriter RESULTS = new ResultWriter(Messages.JSON, ResultWriter.Medium.SOCKET);

  private static final String NAME = "org.sysmem.allocator";

  final Description description = new Description(AllocatorInterface.class, NAME);
  final NodeRefs nodeRefs = new NodeRefs();
  final String version;

  private final Inspector inspector;

  /** Reads one message, as the first takes a tenth of a second that no peer should wait for. */
  public AllocatorInterface(Inspector inspector, String version) {
    this.inspector = inspector;
    this.version = version;
    String sample =
        """
        {"method": "", "parameters": {"constraints": {"usage": {"cpu": ["read"]}, "buffer_memory_constraints": {},
          "image_format_constraints": [{"drm_formats": ["NV12"], "min_coded_width": 2}]}}}
        """;
    var _ =
        Call.parse(sample.getBytes(UTF_8), List.of()).value("constraints").map(this::constraints);
  }

  /** Returns the reply for a failure. */
  public static VarlinkError failed(SysmemException reason) {
    return error("Failed", RESULTS.addRefusal(Messages.object(), reason));
  }

  /** Returns the reply for input that cannot be read. */
  public static VarlinkError failed(BadInputException fault) {
    return failed(new SysmemException(Status.INVALID_ARGS, String.valueOf(fault.getMessage())));
  }

  static VarlinkError error(String name, JsonObjectBuilder parameters) {
    return new VarlinkError(NAME + "." + name, parameters);
  }

  Constraints constraints(Value value) {
    return new ConstraintsReader(inspector.catalog().modifiers()).read(value);
  }

  JsonObjectBuilder inspect() {
    SnapshotDTO snapshot = inspector.snapshot();
    return Messages.object()
        .add("heaps", RESULTS.array(snapshot.heaps, AllocatorInterface::heap))
        .add(
            "clients",
            RESULTS.array(
                snapshot.clients,
                client ->
                    Messages.object()
                        .add("name", client.bundle)
                        .add("held_bytes", client.heldBytes)
                        .add("charged_bytes", client.chargedBytes)))
        .add(
            "drm_formats",
            Messages.JSON.createArrayBuilder(
                inspector.catalog().formats().stream().map(DrmFormat::toString).toList()));
  }

  private static JsonObjectBuilder heap(HeapDTO heap) {
    JsonObjectBuilder object =
        Messages.object()
            .add("name", heap.name)
            .add("type", new HeapType(heap.type).toString())
            .add("state", heap.state.name())
            .add("emulated", heap.emulated)
            .add("used_bytes", heap.usedBytes);
    return heap.capacityBytes == null
        ? object
        : object.add("capacity_bytes", heap.capacityBytes.longValue());
  }
}
