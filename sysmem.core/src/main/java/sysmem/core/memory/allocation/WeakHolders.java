package sysmem.core.memory.allocation;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.foreign.CallScope;

/**
 * Asks one buffer's weak holders to close it, once no strong node, hold or exported descriptor is
 * left. Only the buffers of a collection that has had a weak node get one.
 */
public final class WeakHolders {
  private static final Duration GRACE = Duration.ofSeconds(5);

  private enum State {
    CLAIMED,
    STRONGLY_HELD,
    EXPORTED,
    ASKED
  }

  private final Buffer buffer;
  private final HeapRegistry heaps;
  private final Map<Hold, ClientStage<Void>> stages = new LinkedHashMap<>();
  private State state = State.CLAIMED;
  private Runnable onAsked = () -> {};

  WeakHolders(Buffer buffer, HeapRegistry heaps) {
    this.buffer = buffer;
    this.heaps = heaps;
  }

  /** Returns the stage of a weak hold, which lasts as long as that does. */
  public synchronized CompletionStage<Void> whenAsked(Hold hold, ClientStage.Source source) {
    Client owner = hold.owner();
    return state == State.ASKED
        ? CompletableFuture.allOf().minimalCompletionStage()
        : stages.computeIfAbsent(hold, _ -> new ClientStage<>(owner, source)).get();
  }

  /** Notes that the collection's last strong node has gone. */
  void disclaim(Runnable onAsked) {
    synchronized (this) {
      this.onAsked = onAsked;
      state = State.STRONGLY_HELD;
    }
    reconsider();
  }

  void holdEnded(Hold hold) {
    synchronized (this) {
      stages.remove(hold);
    }
    reconsider();
  }

  /** The caller holds a reference. */
  private void reconsider() {
    synchronized (this) {
      if (state != State.STRONGLY_HELD || !buffer.holds().stream().allMatch(hold -> hold.weak)) {
        return;
      }
      state = State.EXPORTED;
    }
    Optional<Grants> grants = buffer.grants().filter(Grants::isHeldStrongly);
    if (grants.isPresent() && buffer.tryRetain()) {
      heaps
          .exports()
          .await(
              buffer.lease().heap(),
              grants.get().file,
              grants.get()::isHeldStrongly,
              () -> {
                ask();
                buffer.release();
              });
    } else {
      CallScope.run(this::ask);
    }
  }

  private void ask() {
    List<ClientStage<Void>> due;
    Runnable then;
    synchronized (this) {
      state = State.ASKED;
      due = List.copyOf(stages.values());
      stages.clear();
      then = onAsked;
    }
    due.forEach(ClientStage::completeEmpty);
    heaps.scheduler().schedule(GRACE, this::reportLingering);
    then.run();
  }

  private void reportLingering() {
    var lingering = new LinkedHashMap<Client, String>();
    buffer.heldGrants().stream()
        .filter(Grants.Grant::weak)
        .forEach(grant -> lingering.put(grant.client(), "descriptor of " + buffer));
    buffer
        .holds()
        .forEach(hold -> hold.holder().ifPresent(client -> lingering.put(client, hold.toString())));
    lingering.forEach((client, what) -> heaps.journal().lingers(client, "weak " + what));
  }
}
