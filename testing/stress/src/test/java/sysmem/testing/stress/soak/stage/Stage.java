package sysmem.testing.stress.soak.stage;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import org.osgi.framework.Bundle;
import sysmem.api.BufferCollectionToken;
import sysmem.api.constraints.HeapType;
import sysmem.support.internal.time.Tasks;

/**
 * Where the client bundles meet each other and the soak. It is on the class path, and so outlives
 * them.
 */
public final class Stage {
  public static final Duration PATIENCE = Duration.ofSeconds(40);
  private static final int MAX_OFFERS = 8;

  /** A late seat in a collection whose buffers are full of one byte. */
  public record Offer(BufferCollectionToken token, byte fill, int coreEpoch) {}

  public static final long QUOTA_BYTES = 32 << 20;

  public static final HeapType CONTESTED_HEAP = new HeapType(1L << 60 | 0xC0);
  public static final int CONTESTED_BUFFERS = 12;
  public static final long CONTESTED_BUFFER_BYTES = 64 << 10;

  public final Resident resident = new Resident();

  private final Random seeds;
  private final Deque<Offer> offers = new ArrayDeque<>();
  private final Map<String, Long> counts = new TreeMap<>();
  private final Map<Bundle, Thread> threads = new ConcurrentHashMap<>();
  private final Map<Thread, Long> countsByThread = new WeakHashMap<>();
  private Throwable failure;

  /** Odd while the core is being updated. */
  private int coreEpoch;

  public Stage(long seed) {
    seeds = new Random(seed);
  }

  public long newSeed() {
    return seeds.nextLong();
  }

  public void start(Bundle client, Runnable work) {

    threads.put(
        client,
        Thread.ofPlatform()
            .daemon()
            .name(client.getSymbolicName())
            .uncaughtExceptionHandler((_, e) -> fail(e))
            .start(Tasks.once(work)));
  }

  /** Marks the start or the end of an update of the core. */
  public synchronized void advanceCoreEpoch() {
    coreEpoch++;
    notifyAll();
  }

  public synchronized int coreEpoch() {
    return coreEpoch;
  }

  /** Waits for any update of the core to end, and returns the epoch. */
  public synchronized int awaitCore() throws InterruptedException {
    while (coreEpoch % 2 == 1) {
      wait();
    }
    return coreEpoch;
  }

  public synchronized void offer(Offer offer) {
    offers.addLast(offer);
  }

  /** Leaves some waiting, so that buffers are live through every swap. */
  public synchronized Optional<Offer> takeOffer() {
    return offers.size() > MAX_OFFERS ? Optional.of(offers.removeFirst()) : Optional.empty();
  }

  public synchronized void count(String what) {
    counts.merge(what, 1L, Long::sum);
    countsByThread.merge(Thread.currentThread(), 1L, Long::sum);
    notifyAll();
  }

  public synchronized Map<String, Long> counts() {
    return new TreeMap<>(counts);
  }

  /** Waits until every running client has got on by so many collections. */
  public synchronized void awaitProgress(int collectionCount) throws InterruptedException {
    var before = new HashMap<>(countsByThread);
    long startNanos = System.nanoTime();
    for (Thread thread : threads.values()) {
      while (countsByThread.getOrDefault(thread, 0L)
          < before.getOrDefault(thread, 0L) + collectionCount) {
        rethrow();
        if (System.nanoTime() - startNanos > PATIENCE.toNanos()) {
          throw hang(thread);
        }
        wait(PATIENCE.toMillis());
      }
    }
  }

  /** Waits for the thread of a client that has been stopped. */
  public void awaitEnd(Bundle client) throws InterruptedException {
    Thread thread = threads.remove(client);
    if (!thread.join(PATIENCE)) {
      throw hang(thread);
    }
    rethrow();
  }

  public synchronized void forgetOffers() {
    offers.clear();
  }

  public static AssertionError hang(Thread thread) {
    var hang = new AssertionError("thread '" + thread.getName() + "' hangs");
    hang.setStackTrace(thread.getStackTrace());
    return hang;
  }

  private synchronized void fail(Throwable e) {
    failure = failure == null ? e : failure;
    notifyAll();
  }

  private synchronized void rethrow() {
    if (failure != null) {
      throw new AssertionError("a client failed: " + failure.getMessage(), failure);
    }
  }
}
