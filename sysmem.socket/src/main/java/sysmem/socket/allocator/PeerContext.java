package sysmem.socket.allocator;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import sysmem.api.peer.Peer;

/**
 * What one connected process has in the service. It lasts while its connection or any of its {@link
 * Signal}s does, and so does the client that it is to the allocator.
 */
public final class PeerContext {
  final Peer peer;
  final UserBudget budget;

  private final Set<Signal> signals = ConcurrentHashMap.newKeySet();
  private final Set<Runnable> lastRefunds = ConcurrentHashMap.newKeySet();
  private final AtomicInteger referenceCount = new AtomicInteger(1);
  private final Consumer<PeerContext> onEnded;

  /** Takes a peer over. */
  public PeerContext(Peer peer, UserBudget budget, Consumer<PeerContext> onEnded) {
    this.peer = peer;
    this.budget = budget;

    this.onEnded = onEnded;
  }

  /** Charges for descriptors, and returns what ends that. */
  public Runnable chargeDescriptors(int count) {
    return peer.chargeDescriptors(count);
  }

  /** Charges for bytes of the Java heap, and returns what ends that. */
  public Runnable chargeBytes(long bytes) {
    return budget.take(bytes);
  }

  /** Charges for a callback that the allocator keeps until it has run, or the process has gone. */
  Runnable chargeCallback() {
    Runnable refund = budget.take(UserBudget.NODE_BYTES);
    lastRefunds.add(refund);
    return () -> {
      lastRefunds.remove(refund);
      refund.run();
    };
  }

  void add(Signal signal) {
    referenceCount.incrementAndGet();
    signals.add(signal);
  }

  void remove(Signal signal) {
    signals.remove(signal);
    leave();
  }

  /** Drops one reference. The connection calls it once. */
  public void leave() {
    if (referenceCount.decrementAndGet() == 0) {
      peer.close();
      lastRefunds.forEach(Runnable::run);
      onEnded.accept(this);
    }
  }

  /** Hangs up on every signal. */
  public void hangUp() {
    signals.forEach(Signal::close);
  }
}
