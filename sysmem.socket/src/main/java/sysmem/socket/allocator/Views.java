package sysmem.socket.allocator;

import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonObjectBuilder;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.BufferSet;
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
import sysmem.support.text.Literals;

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
    Buffers buffers = await(view.collection, timeoutOf(call));
    view.note(buffers);
    if (view.elastic().isEmpty()) {
      return AllocatorInterface.RESULTS.addAllocation(describe(view, buffers, reply), buffers);
    }
    Set<Long> heldIds = heldIds(call);
    BufferSet set = view.elastic().get().fetch(heldIds);
    try (Buffers added = set.added()) {
      JsonObjectBuilder described = describe(view, added, reply);
      return (heldIds.isEmpty()
              ? AllocatorInterface.RESULTS.addAllocation(described, added)
              : AllocatorInterface.RESULTS.addUpdate(described, added))
          .add("buffer_count", set.ids().size())
          .add("ids", hex(set.ids()))
          .add("guaranteed_count", set.guaranteedCount())
          .add("asked_back", hex(set.askedBack()));
    }
  }

  private static Set<Long> heldIds(Call call) {
    return call.value("held_ids").isEmpty()
        ? Set.of()
        : call.texts("held_ids").stream()
            .map(id -> parseId("held_ids", id))
            .collect(Collectors.toSet());
  }

  static long parseId(String parameter, String text) {
    try {
      return Literals.unsigned(text, Long.MAX_VALUE);
    } catch (IllegalArgumentException _) {
      throw VarlinkError.invalid(parameter);
    }
  }

  private static JsonArrayBuilder hex(List<Long> ids) {
    return Messages.JSON.createArrayBuilder(ids.stream().map(ResultWriter::hex).toList());
  }

  private static JsonObjectBuilder describe(
      RemoteView view, Buffers buffers, ReplyDescriptors reply) {
    JsonArrayBuilder described = Messages.JSON.createArrayBuilder();
    List<Integer> indexes = buffers.indexes();
    for (int position = 0; position < indexes.size(); position++) {
      int index = indexes.get(position);
      List<Integer> planes = view.export(buffers, index, reply);
      if (!planes.isEmpty()) {
        BufferHandle handle = buffers.handles().get(position);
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
    return Messages.object()
        .add("collection_id", ResultWriter.hex(buffers.collectionId()))
        .add("buffers", described);
  }

  void addBuffers(Call call) {
    BufferCollection collection = of(call).collection;
    int count = (int) call.number("count", Integer.MAX_VALUE);
    // While the heap is away, a peer could otherwise queue requests without limit.
    Runnable refund = context.budget.take(UserBudget.NODE_BYTES);
    CompletableFuture<Void> outcome;
    try {
      outcome = collection.addBuffers(count).toCompletableFuture();
    } catch (RuntimeException e) {
      refund.run();
      throw e;
    }
    var _ = outcome.whenComplete((_, _) -> refund.run());
    if (!outcome.isDone()) {
      throw pending(
          List.of(), "the heap is being swapped; the buffers come with a notice, if they fit");
    }
    report(outcome);
  }

  void setCamping(Call call) {
    RemoteView view = of(call);
    int count = (int) call.number("count", Integer.MAX_VALUE);
    Duration timeout = timeoutOf(call);
    ElasticView elastic =
        view.elastic()
            .orElseThrow(
                () ->
                    new SysmemException(
                        Status.BAD_STATE,
                        "this node is not elastic; set elastic in its constraints"));
    CompletableFuture<Void> outcome = elastic.setCamping(count);
    if (waitFor(timeout, slice -> settles(outcome, slice) ? Optional.of(true) : Optional.empty())
        .isEmpty()) {
      throw pending(List.of(), "the memory has not come back yet; ask again after the next notice");
    }
    elastic.forgetRaise();
    report(outcome);
  }

  private static boolean settles(CompletableFuture<Void> outcome, Duration timeout)
      throws InterruptedException {
    try {
      outcome.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
      return true;
    } catch (ExecutionException | TimeoutException _) {
      return outcome.isDone();
    }
  }

  private static void report(CompletableFuture<Void> outcome) {
    if (outcome.isCompletedExceptionally()) {
      throw outcome.exceptionNow() instanceof SysmemException refusal
          ? refusal
          : new IllegalStateException(outcome.exceptionNow());
    }
  }

  private static Duration timeoutOf(Call call) {
    return Duration.ofMillis(call.optionalNumber("timeout_ms", Long.MAX_VALUE).orElse(0L));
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
    return waitFor(
            timeout,
            slice -> {
              try {
                return Optional.of(collection.awaitBuffers(slice));
              } catch (SysmemException e) {
                if (e.status() != Status.TIMED_OUT) {
                  throw e;
                }
                return Optional.empty();
              }
            })
        .orElseThrow(
            () -> {
              List<String> silent = collection.waitingFor();
              return pending(
                  silent,
                  "there are no buffers yet: "
                      + (silent.isEmpty()
                          ? "the heap is awaited"
                          : "no answer from '" + String.join("', '", silent) + "'"));
            });
  }

  private interface Wait<T> {
    Optional<T> upTo(Duration slice) throws InterruptedException;
  }

  /** Returns nothing once the timeout has passed, or the peer has gone. */
  private <T> Optional<T> waitFor(Duration timeout, Wait<T> wait) {
    long startNanos = System.nanoTime();
    try {
      while (true) {
        Duration left =
            hasHungUp.getAsBoolean()
                ? Duration.ZERO
                : timeout.minusNanos(System.nanoTime() - startNanos);
        boolean isLast = left.compareTo(WAIT_SLICE) <= 0;
        Optional<T> result = wait.upTo(isLast ? left : WAIT_SLICE);
        if (isLast || result.isPresent()) {
          return result;
        }
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    }
  }

  private static VarlinkError pending(List<String> silent, String reason) {
    return AllocatorInterface.error(
        "Pending",
        Messages.object()
            .add("waiting_for", Messages.JSON.createArrayBuilder(silent))
            .add("reason", reason));
  }
}
