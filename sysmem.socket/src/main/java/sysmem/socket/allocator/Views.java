package sysmem.socket.allocator;

import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonObjectBuilder;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Constraints;
import sysmem.api.image.ImageLayout;
import sysmem.notation.ResultWriter;
import sysmem.socket.varlink.Call;
import sysmem.socket.varlink.Messages;
import sysmem.socket.varlink.VarlinkError;
import sysmem.support.linux.SharedFiles;

/**
 * The views that one connection has bound, and the methods on them. Only that connection's thread
 * calls it.
 */
final class Views {
  /** How often a wait looks whether its peer is still there. */
  private static final Duration WAIT_SLICE = Duration.ofMillis(50);

  private final PeerContext context;
  private final BooleanSupplier hasHungUp;
  private final Map<Long, RemoteView> byNumber = new HashMap<>();
  private long nextNumber = 1;

  Views(PeerContext context, BooleanSupplier hasHungUp) {
    this.context = context;
    this.hasHungUp = hasHungUp;
  }

  JsonObjectBuilder open(Supplier<BufferCollection> bind, ReplyDescriptors reply) {
    var events = new Signal(context, reply);
    Runnable refund = context.budget.take(UserBudget.NODE_BYTES);
    try {
      byNumber.put(nextNumber, new RemoteView(bind.get(), events, refund));
    } catch (RuntimeException e) {
      refund.run();
      throw e;
    }
    return Messages.object().add("node", nextNumber++).add("events_fd", events.index);
  }

  RemoteView of(Call call) {
    RemoteView view = find(call);
    view.requireNotAborted();
    return view;
  }

  RemoteView find(Call call) {
    long number = call.number("node", Long.MAX_VALUE);
    RemoteView view = byNumber.get(number);
    if (view == null) {
      throw AllocatorInterface.error("NoSuchNode", Messages.object().add("node", number));
    }
    return view;
  }

  RemoteView remove(Call call) {
    RemoteView view = find(call);
    byNumber.remove(call.number("node", Long.MAX_VALUE));
    return view;
  }

  void abortAll(String reason) {
    byNumber.values().forEach(view -> view.abort(reason));
    byNumber.clear();
  }

  JsonObjectBuilder setWeakOk(Call call, ReplyDescriptors reply) {
    RemoteView view = of(call);
    boolean weak = call.flag("weak");
    if (view.isWatched()) {
      throw new SysmemException(Status.BAD_STATE, "this node has had SetWeakOk already");
    }
    var signal = new Signal(context, reply);
    view.collection.setWeakOk();
    view.watch(signal);
    if (weak) {
      view.collection.setWeak();
    }
    return Messages.object().add("close_fd", signal.index);
  }

  JsonObjectBuilder getBuffers(Call call, ReplyDescriptors reply) {
    RemoteView view = of(call);
    Buffers buffers =
        await(
            view.collection,
            Duration.ofMillis(call.optionalNumber("timeout_ms", Long.MAX_VALUE).orElse(0L)));
    view.note(buffers);
    JsonArrayBuilder described = Messages.JSON.createArrayBuilder();
    for (int index = 0; index < buffers.handles().size(); index++) {
      List<Integer> planes = view.export(buffers, index, reply);
      if (!planes.isEmpty()) {
        BufferHandle handle = buffers.handles().get(index);
        JsonObjectBuilder buffer =
            Messages.object()
                .add("id", ResultWriter.hex(handle.id()))
                .add("index", index)
                .add("buffer_fd", planes.getFirst())
                .add(
                    "kind",
                    SharedFiles.isDmaBuf(reply.numbers()[planes.getFirst()]) ? "dmabuf" : "memfd")
                .add("writable", handle.rights().contains(Right.WRITE))
                .add("weak", handle.isWeak());
        described.add(
            buffers.settings().planeSizesBytes().isEmpty()
                ? buffer
                : buffer.add("plane_fds", Messages.JSON.createArrayBuilder(planes)));
      }
    }
    return AllocatorInterface.RESULTS
        .addAllocation(
            Messages.object().add("collection_id", ResultWriter.hex(buffers.collectionId())),
            buffers)
        .add("buffers", described);
  }

  JsonObjectBuilder getLayout(Call call) {
    RemoteView view = of(call);
    long width = call.number("width", Constraints.UNLIMITED);
    long height = call.number("height", Constraints.UNLIMITED);
    BufferSettings settings =
        view.delivery().orElseGet(() -> await(view.collection, Duration.ZERO)).settings();
    ImageLayout image =
        call.value("coded_width").isEmpty() && call.value("coded_height").isEmpty()
            ? settings.layoutFor(width, height)
            : settings.layoutFor(
                width,
                height,
                call.number("coded_width", Constraints.UNLIMITED),
                call.number("coded_height", Constraints.UNLIMITED));
    return Messages.object().add("image", AllocatorInterface.RESULTS.image(image));
  }

  private Buffers await(BufferCollection collection, Duration timeout) {
    long startNanos = System.nanoTime();
    while (true) {
      Duration left =
          hasHungUp.getAsBoolean()
              ? Duration.ZERO
              : timeout.minusNanos(System.nanoTime() - startNanos);
      boolean isLast = left.compareTo(WAIT_SLICE) <= 0;
      try {
        return collection.awaitBuffers(isLast ? left : WAIT_SLICE);
      } catch (SysmemException e) {
        if (e.status() != Status.TIMED_OUT) {
          throw e;
        }
        if (isLast) {
          throw pending(collection.waitingFor());
        }
      } catch (InterruptedException _) {
        Thread.currentThread().interrupt();
        throw pending(collection.waitingFor());
      }
    }
  }

  private static VarlinkError pending(List<String> silent) {
    return AllocatorInterface.error(
        "Pending",
        Messages.object()
            .add("waiting_for", Messages.JSON.createArrayBuilder(silent))
            .add(
                "reason",
                "there are no buffers yet: "
                    + (silent.isEmpty()
                        ? "the heap is awaited"
                        : "no answer from '" + String.join("', '", silent) + "'")));
  }
}
