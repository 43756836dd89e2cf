package sysmem.socket.allocator;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import sysmem.api.peer.Peer;

/**
 * One process's stay. It lasts while its connection or any of its {@link Signal}s does, and so does
 * the client that it is to the allocator.
 */
public final class Visit {
  final Peer peer;
  final UserBudget budget;
  final Executor threads;

  private final Set<Signal> signals = ConcurrentHashMap.newKeySet();
  private final Set<Runnable> lastRefunds = ConcurrentHashMap.newKeySet();
  private final AtomicInteger reasonCount = new AtomicInteger(1);
  private final Consumer<Visit> onEnded;

  /** Takes a peer over. {@code threads} is where hang-ups are acted on. */
  public Visit(Peer peer, UserBudget budget, Executor threads, Consumer<Visit> onEnded) {
    this.peer = peer;
    this.budget = budget;
    this.threads = threads;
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

  /** Charges for a callback that the allocator keeps until it has run, or the visit is over. */
  Runnable chargeCallback() {
    Runnable refund = budget.take(UserBudget.NODE_BYTES);
    lastRefunds.add(refund);
    return () -> {
      lastRefunds.remove(refund);
      refund.run();
    };
  }

  void add(Signal signal) {
    reasonCount.incrementAndGet();
    signals.add(signal);
  }

  void remove(Signal signal) {
    signals.remove(signal);
    leave();
  }

  /** Notes that one reason for the visit has gone. The connection calls it once. */
  public void leave() {
    if (reasonCount.decrementAndGet() == 0) {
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
