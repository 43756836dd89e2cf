package sysmem.socket.allocator;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;

/**
 * A participant's view that a peer has bound. Its handles are kept only to make descriptors from,
 * and for a weak one, to hear when to pass on the request to close them.
 */
final class RemoteView {
  final BufferCollection collection;

  private final Signal events;
  private final Runnable refund;
  private final CompletableFuture<Buffers> delivered = new CompletableFuture<>();
  private final Set<Integer> askedBack = ConcurrentHashMap.newKeySet();
  private volatile @Nullable Signal closeRequests;
  private volatile @Nullable ElasticView elastic;
  private boolean hasAnswered;
  private @Nullable String abortReason;

  /** Takes over the view, the signal of its outcome, and its charge. */
  RemoteView(BufferCollection collection, Signal events, Runnable refund) {
    this.collection = collection;
    this.events = events;
    this.refund = refund;
    var _ =
        collection
            .whenAllocated()
            .whenComplete(
                (buffers, _) -> {
                  if (buffers != null) {
                    events.send("allocated");
                    note(buffers);
                  }
                });
    var _ = collection.whenFailed().thenRun(this::end);
  }

  /** Has each weak buffer's index sent when it is asked back. */
  void watch(Signal signal) {
    closeRequests = signal;
    var _ =
        delivered.thenAccept(
            buffers -> {
              if (elastic == null && isWeak(buffers)) {
                signal.whenEnded(
                    () ->
                        IntStream.range(0, buffers.count()).forEach(index -> drop(buffers, index)));
                IntStream.range(0, buffers.count()).forEach(index -> watch(buffers, index, signal));
              }
            });
  }

  /**
   * Notes the buffers at once, as their callback may still be on its way when the peer's next call
   * comes.
   */
  void note(Buffers buffers) {
    if (elastic != null) {
      buffers.close();
    }
    delivered.complete(buffers);
  }

  /** Answers with constraints, or with none. */
  void answer(Optional<Constraints> constraints) {
    if (!hasAnswered && constraints.filter(Constraints::isElastic).isPresent()) {
      elastic = new ElasticView(collection, events, closeRequests);
    }
    hasAnswered = true;
    constraints.ifPresentOrElse(collection::setConstraints, collection::setNoConstraints);
  }

  Optional<ElasticView> elastic() {
    return Optional.ofNullable(elastic);
  }

  boolean isWatched() {
    return closeRequests != null;
  }

  private void watch(Buffers buffers, int index, Signal signal) {
    try {
      for (BufferHandle plane : buffers.planeHandles(index)) {
        var _ =
            plane
                .whenCloseRequested()
                .thenRun(
                    () -> {
                      synchronized (this) {
                        if (askedBack.add(index)) {
                          signal.send(Integer.toString(index));
                        }
                      }
                      drop(buffers, index);
                      if (hasAllAskedBack(buffers)) {
                        signal.close();
                      }
                    });
      }
    } catch (SysmemException _) {
      // Another plane has been asked back already, or the peer has stopped watching.
      drop(buffers, index);
    }
  }

  private synchronized boolean hasAllAskedBack(Buffers buffers) {
    return askedBack.size() == buffers.count();
  }

  private void drop(Buffers buffers, int index) {
    askedBack.add(index);
    buffers.planeHandles(index).forEach(BufferHandle::close);
  }

  /**
   * Returns the descriptor of each plane of a buffer, as indexes; none if it has been asked back.
   */
  List<Integer> export(Buffers buffers, int index, ReplyDescriptors reply) {
    try {
      return buffers.planeHandles(index).stream().map(plane -> reply.add(plane.export())).toList();
    } catch (SysmemException e) {
      if (askedBack.contains(index)) {
        return List.of();
      }
      // If a failure has closed the handles meanwhile, that is the reason to give.
      var _ = collection.isAllocated();
      throw e;
    }
  }

  /** Returns the buffers, even if the collection has failed since they came. */
  Optional<Buffers> delivery() {
    return delivered.isDone() ? Optional.of(delivered.join()) : Optional.empty();
  }

  void release() {
    collection.close();
    end();
    refund.run();
  }

  void abort(String reason) {
    abortButKeep(reason);
    refund.run();
  }

  /** Aborts the node without its peer's knowledge. The number stays good for learning why. */
  void abortButKeep(String reason) {
    abortReason = abortReason == null ? reason : abortReason;
    collection.abort(new AbortReason(reason));
    end();
  }

  /** Throws the reason, if the node has been aborted. */
  void requireNotAborted() {
    if (abortReason != null) {
      throw new SysmemException(Status.INVALID_ARGS, "this node was aborted: " + abortReason);
    }
  }

  private void end() {
    events.close();
    ElasticView elasticPart = elastic;
    if (elasticPart != null) {
      elasticPart.end();
      return;
    }
    Signal signal = closeRequests;
    if (signal != null && delivery().filter(RemoteView::isWeak).isEmpty()) {
      signal.close();
    }
    var _ =
        delivered.thenAccept(
            buffers -> {
              if (!isWeak(buffers)) {
                buffers.close();
              }
            });
  }

  private static boolean isWeak(Buffers buffers) {
    return buffers.handles().stream().anyMatch(BufferHandle::isWeak);
  }
}
