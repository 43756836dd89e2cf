package sysmem.socket.allocator;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.BufferSet;
import sysmem.notation.ResultWriter;

/**
 * The part of a peer's view that only an elastic participant has. It keeps no strong handles, as
 * they would hold up a removed buffer, and fetches those that a reply needs.
 */
final class ElasticView {
  private static final String NOTICE = "changed";

  private record Raise(int count, CompletableFuture<Void> outcome) {}

  private final BufferCollection collection;
  private final Signal events;
  private final @Nullable Signal closeRequests;
  private final AtomicBoolean isListening = new AtomicBoolean();

  /** The first plane's weak handle of each buffer that the peer was given, by id. */
  private final Map<Long, BufferHandle> watched = new ConcurrentHashMap<>();

  private volatile boolean hasEnded;

  /** A raise whose outcome the peer has not been told. */
  private @Nullable Raise raise;

  ElasticView(BufferCollection collection, Signal events, @Nullable Signal closeRequests) {
    this.collection = collection;
    this.events = events;
    this.closeRequests = closeRequests;
    if (closeRequests != null) {
      closeRequests.whenEnded(this::dropWatched);
    }
  }

  /** Returns the present set, and has the next change sent as one notice. */
  BufferSet fetch(Set<Long> heldIds) {
    BufferSet set = collection.fetchBuffers(heldIds);
    try {
      if (!isListening.getAndSet(true)) {
        var _ =
            collection
                .whenChanged()
                .thenRun(
                    () -> {
                      isListening.set(false);
                      events.send(NOTICE);
                    });
      }
      if (closeRequests != null) {
        set.added().handles().stream()
            .filter(BufferHandle::isWeak)
            .forEach(handle -> watch(handle, closeRequests));
      }
      return set;
    } catch (RuntimeException e) {
      set.added().close();
      throw e;
    }
  }

  /** The record has the id, as the index may be another buffer's by the time that it is read. */
  private void watch(BufferHandle lent, Signal signal) {
    long id = lent.id();
    if (!watched.containsKey(id)) {
      BufferHandle kept = lent.duplicate(lent.rights());
      watched.put(id, kept);
      var _ =
          kept.whenCloseRequested()
              .thenRun(
                  () -> {
                    signal.send(ResultWriter.hex(id));
                    watched.remove(id);
                    kept.close();
                    hangUpIfDone();
                  });
      if (!signal.isOpen()) {
        dropWatched();
      }
    }
  }

  /** Changes the camping count, or returns the outcome of the raise to it that is under way. */
  CompletableFuture<Void> setCamping(int count) {
    if (raise == null || raise.count != count) {
      raise = new Raise(count, collection.setCamping(count).toCompletableFuture());
      if (!raise.outcome.isDone()) {
        var _ = raise.outcome.whenComplete((_, _) -> events.send(NOTICE));
      }
    }
    return raise.outcome;
  }

  /** Notes that the peer has been told the outcome, so that the same count is a new request. */
  void forgetRaise() {
    raise = null;
  }

  void end() {
    hasEnded = true;
    hangUpIfDone();
  }

  private void hangUpIfDone() {
    if (hasEnded && watched.isEmpty() && closeRequests != null) {
      closeRequests.close();
    }
  }

  private void dropWatched() {
    watched.values().forEach(BufferHandle::close);
    watched.clear();
  }
}
