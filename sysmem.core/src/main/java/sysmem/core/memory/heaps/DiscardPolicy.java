package sysmem.core.memory.heaps;

import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.support.pool.Budget;

/** Discards unlocked buffers when a pageable heap's budget or the system is short. */
public final class DiscardPolicy {
  private static final Logger LOG = LoggerFactory.getLogger(DiscardPolicy.class);

  /**
   * A buffer that may be discarded now.
   *
   * @param priority lower goes first
   * @param ticket among equals, lower has waited longer and goes first
   * @param budget that of its heap
   * @param sizeBytes what discarding it frees
   * @param discard does that, unless the buffer has been locked meanwhile
   */
  public record Offer(
      double priority, long ticket, Budget budget, long sizeBytes, Runnable discard) {}

  private static final Comparator<Offer> FIRST_TO_GO =
      Comparator.comparingDouble(Offer::priority).thenComparingLong(Offer::ticket);

  /** The offers on one heap, of which there are some. */
  private static final class Offers {
    final NavigableSet<Offer> inOrder = new TreeSet<>(FIRST_TO_GO);
    long totalBytes;
  }

  private final Supplier<PressureSource> pressure;
  private final Map<Budget, Offers> offersByBudget = new HashMap<>();
  private final AtomicLong nextTicket = new AtomicLong();
  private final Object watchLock = new Object();
  private int discardableCount;
  private Runnable stopWatching = () -> {};

  DiscardPolicy(Supplier<PressureSource> pressure) {
    this.pressure = pressure;
  }

  /**
   * Discards as few buffers as a budget needs to have room for some bytes, and none if even all
   * would not do. Tells whether it has discarded any.
   */
  public boolean makeRoom(Budget budget, long bytes) {
    boolean helps =
        bytes > budget.headroomBytes()
            && bytes <= budget.headroomBytes() + discardableBytes(budget);
    if (helps) {
      discardWhile(() -> bytes > budget.headroomBytes(), budget::equals);
    }
    return helps;
  }

  /** Returns what discarding could free of a budget. */
  public long discardableBytes(Budget budget) {
    return offeredBytes(budget::equals);
  }

  /** Discards buffers until a budget that a lock has overdrawn holds again, or none are left. */
  public void repay(Budget budget) {
    discardWhile(() -> budget.headroomBytes() < 0, budget::equals);
  }

  /** Returns a place at the back of the queue. */
  public long newTicket() {
    return nextTicket.getAndIncrement();
  }

  /** Lets a buffer be discarded. */
  public synchronized void add(Offer offer) {
    Offers offers = offersByBudget.computeIfAbsent(offer.budget(), _ -> new Offers());
    offers.inOrder.add(offer);
    offers.totalBytes += offer.sizeBytes();
  }

  /** Takes an offer back. */
  public synchronized void remove(Offer offer) {
    Offers offers = offersByBudget.get(offer.budget());
    if (offers != null && offers.inOrder.remove(offer)) {
      offers.totalBytes -= offer.sizeBytes();
      if (offers.inOrder.isEmpty()) {
        offersByBudget.remove(offer.budget());
      }
    }
  }

  /**
   * Counts discardable buffers as they come and go. Pressure is watched only while there are some.
   */
  public void count(int change) {
    SysmemException failure = null;
    synchronized (watchLock) {
      discardableCount += change;
      if (discardableCount == 0) {
        stopWatching.run();
        stopWatching = () -> {};
      } else if (discardableCount == change) {
        try {
          stopWatching = pressure.get().watch(this::relieve);
        } catch (SysmemException e) {
          failure = e;
        }
      }
    }
    if (failure != null) {
      LOG.warn(
          "Discardable buffers will be given back only at their heap's budget, as memory pressure"
              + " cannot be watched: {}",
          failure.getMessage());
    }
  }

  /**
   * Gives back half each time: pressure that lasts is reported again, and a passing one costs only
   * the least wanted.
   */
  private void relieve() {
    long keptBytes = offeredBytes(_ -> true) / 2;
    discardWhile(() -> offeredBytes(_ -> true) > keptBytes, _ -> true);
  }

  private void discardWhile(BooleanSupplier isShort, Predicate<Budget> helps) {
    while (isShort.getAsBoolean()) {
      Optional<Offer> next = take(helps);
      if (next.isEmpty()) {
        return;
      }
      next.get().discard().run();
    }
  }

  private synchronized Optional<Offer> take(Predicate<Budget> helps) {
    Optional<Offer> first =
        offersOn(helps).map(offers -> offers.inOrder.getFirst()).min(FIRST_TO_GO);
    first.ifPresent(this::remove);
    return first;
  }

  private synchronized long offeredBytes(Predicate<Budget> helps) {
    return offersOn(helps).mapToLong(offers -> offers.totalBytes).sum();
  }

  private Stream<Offers> offersOn(Predicate<Budget> helps) {
    return offersByBudget.entrySet().stream()
        .filter(entry -> helps.test(entry.getKey()))
        .map(Map.Entry::getValue);
  }
}
