package sysmem.socket.allocator;

import jakarta.json.JsonObjectBuilder;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.BufferInfo;
import sysmem.api.Node;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Limits;
import sysmem.notation.BadInputException;
import sysmem.notation.ResultWriter;
import sysmem.socket.varlink.Call;
import sysmem.socket.varlink.Messages;
import sysmem.socket.varlink.VarlinkError;
import sysmem.support.text.Printable;

/** Carries out one connection's calls, in order and on one thread. */
public final class Session implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Session.class);
  private static final long MAX_UINT32 = 0xFFFF_FFFFL;

  private final AllocatorInterface service;
  private final PeerContext context;
  private final Allocator allocator;
  private final long pid;
  private final Tokens tokens;
  private final Views views;

  /** Takes a test for whether the peer has gone, which ends a wait. */
  public Session(
      AllocatorInterface service, PeerContext context, long pid, BooleanSupplier hasHungUp) {
    this.service = service;
    this.context = context;
    this.pid = pid;
    allocator = context.peer.allocator();
    tokens = new Tokens(context);
    views = new Views(context, hasHungUp);
  }

  /** Returns the parameters of the reply, or throws {@link VarlinkError}. */
  public JsonObjectBuilder answer(Call call, ReplyDescriptors reply) {
    try {
      return service.description.answer(
          call, service.version, method -> dispatch(method, call, reply));
    } catch (RuntimeException e) {
      VarlinkError error = asError(e);
      if (call.isOneway()) {
        failSubjectOf(call, error);
      }
      throw error;
    }
  }

  private static VarlinkError asError(RuntimeException thrown) {
    return switch (thrown) {
      case VarlinkError error -> error;
      case SysmemException refusal -> AllocatorInterface.failed(refusal);
      case BadInputException fault -> AllocatorInterface.failed(fault);
      default -> {
        LOG.error("A peer's call broke off", thrown);
        yield AllocatorInterface.failed(
            new SysmemException(Status.INTERNAL, "the call broke off: " + thrown));
      }
    };
  }

  /** Nobody would otherwise learn of the error, and the others would wait for ever. */
  private void failSubjectOf(Call call, VarlinkError error) {
    String reason =
        "its oneway call " + Printable.escape(call.method(), 80) + " failed: " + error.getMessage();
    try {
      if (call.value("node").isPresent()) {
        views.find(call).abortButKeep(reason);
      } else {
        tokens.of(call).abort(new AbortReason(reason));
      }
    } catch (VarlinkError _) {
      LOG.debug("Process {} has no node to fail, but {}", pid, reason);
    }
  }

  private JsonObjectBuilder dispatch(String method, Call call, ReplyDescriptors reply) {
    return switch (method) {
      case "AllocateShared" -> tokens.allocateShared(call, reply);
      case "AllocateNonShared" -> allocateNonShared(call, reply);
      case "Duplicate" -> tokens.duplicate(call, reply);
      case "CreateGroup" -> tokens.createGroup(call, reply);
      case "Validate" ->
          Messages.object().add("valid", tokens.find(call).filter(allocator::isValid).isPresent());
      case "Bind" -> bind(call, reply);
      case "SetWeakOk" -> views.setWeakOk(call, reply);
      case "GetBuffers" -> views.getBuffers(call, reply);
      case "GetLayout" -> views.getLayout(call);
      case "AttachToken" -> tokens.attach(views.of(call).collection, call, reply);
      case "TrackLifetime" -> trackLifetime(call, reply);
      case "TrackRoom" -> trackRoom(call, reply);
      case "TrackShare" -> trackShare(call, reply);
      case "GetNodeRef" -> Messages.object().add("node_ref", service.nodeRefs.textOf(nodeOf(call)));
      case "IsAlternateFor" ->
          Messages.object()
              .add(
                  "alternate",
                  nodeOf(call).isAlternateFor(service.nodeRefs.find(call.text("node_ref"))));
      case "Import" -> importBuffer(call, reply);
      case "LookUp" -> lookUp(call);
      case "Inspect" -> service.inspect();
      default -> {
        command(method, call);
        yield Messages.object();
      }
    };
  }

  private void command(String method, Call call) {
    switch (method) {
      case "SetDispensable" -> tokens.of(call).setDispensable();
      case "SetWeak" -> tokens.of(call).setWeak();
      case "ReleaseToken" -> tokens.of(call).close();
      case "SetConstraints" -> setConstraints(call);
      case "AddBuffers" -> views.addBuffers(call);
      case "RemoveBuffer" ->
          views.of(call).collection.removeBuffer(Views.parseId("id", call.text("id")));
      case "SetCamping" -> views.setCamping(call);
      case "Release" -> views.remove(call).release();
      case "Abort" -> {
        String reason = call.text("reason");
        views.remove(call).abort(reason);
      }
      case "SetName" ->
          nodeOf(call)
              .setName(
                  call.optionalNumber("priority", MAX_UINT32).orElse(0L).intValue(),
                  call.text("name"));
      case "SetDebugClientInfo" ->
          nodeOf(call)
              .setDebugClientInfo(
                  call.text("name"), call.optionalNumber("id", Long.MAX_VALUE).orElse(pid));
      case "SetDebugTimeout" ->
          nodeOf(call).setDebugTimeout(Duration.ofMillis(call.number("timeout_ms", MAX_UINT32)));
      case "SetVerboseLogging" -> nodeOf(call).setVerboseLogging();
      default -> throw new IllegalStateException(method + " is described, but has no code");
    }
  }

  private Node nodeOf(Call call) {
    if (call.value("node").isPresent() == call.value("token_fd").isPresent()) {
      throw VarlinkError.invalid("node");
    }
    return call.value("node").isPresent() ? views.of(call).collection : tokens.of(call);
  }

  private JsonObjectBuilder allocateNonShared(Call call, ReplyDescriptors reply) {
    Optional<String> name = call.optionalText("name");
    return views.open(
        () -> {
          BufferCollection collection =
              context.budget.takeForNode(
                  UserBudget.NODE_BYTES, allocator::allocateNonSharedCollection);
          name.ifPresent(text -> collection.setName(0, text));
          return collection;
        },
        reply);
  }

  private JsonObjectBuilder bind(Call call, ReplyDescriptors reply) {
    Optional<String> name = call.optionalText("name");
    BufferCollectionToken token = tokens.of(call);
    return views.open(
        () -> {
          BufferCollection collection = allocator.bind(token);
          name.ifPresent(text -> collection.setDebugClientInfo(text, pid));
          return collection;
        },
        reply);
  }

  private void setConstraints(Call call) {
    RemoteView view = views.of(call);
    Optional<Constraints> constraints = call.value("constraints").map(service::constraints);
    var _ =
        context.budget.takeForNode(
            2L * call.sizeBytes(),
            () -> {
              view.answer(constraints);
              return view.collection;
            });
  }

  private JsonObjectBuilder trackLifetime(Call call, ReplyDescriptors reply) {
    BufferCollection collection = views.of(call).collection;
    int remaining =
        (int) Math.min(call.number("buffers_remaining", MAX_UINT32), Limits.MAX_BUFFERS);
    return Messages.object()
        .add(
            "released_fd",
            Signal.after(
                () -> collection.whenReleased(remaining),
                context.chargeCallback(),
                context,
                reply));
  }

  private JsonObjectBuilder trackRoom(Call call, ReplyDescriptors reply) {
    BufferCollection collection = views.of(call).collection;
    return Messages.object()
        .add(
            "room_fd",
            Signal.after(collection::whenRoomAvailable, context.chargeCallback(), context, reply));
  }

  private JsonObjectBuilder trackShare(Call call, ReplyDescriptors reply) {
    Node node = nodeOf(call);
    return Messages.object()
        .add(
            "freed_fd",
            Signal.after(
                node::whenShareFreed, context.budget.take(UserBudget.NODE_BYTES), context, reply));
  }

  private JsonObjectBuilder importBuffer(Call call, ReplyDescriptors reply) {
    BufferHandle handle =
        context.peer.descriptors().importInaccessible(call.descriptor("buffer_fd"));
    try {
      var held = new Signal(context, reply);
      held.whenEnded(handle::close);
      return Messages.object().add("held_fd", held.index);
    } catch (RuntimeException e) {
      handle.close();
      throw e;
    }
  }

  private JsonObjectBuilder lookUp(Call call) {
    BufferInfo info = context.peer.descriptors().lookUp(call.descriptor("buffer_fd"));
    return AllocatorInterface.RESULTS.addSettings(
        Messages.object()
            .add("collection_id", ResultWriter.hex(info.collectionId()))
            .add("index", info.bufferIndex())
            .add("plane", info.planeIndex()),
        info.settings());
  }

  /** Fails every node that has not been released. */
  @Override
  public void close() {
    views.abortAll("its connection closed");
  }
}
