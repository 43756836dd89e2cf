package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.heaps.DiscardPolicy;
import sysmem.core.runtime.client.Client;
import sysmem.support.pool.Budget;

/**
 * What may take one buffer's pages away, and what prevents that: pins and locks.
 *
 * <p>The heap is called under this object's lock, which guards this buffer alone: otherwise a pin
 * could be granted while its pages were being taken.
 */
public final class PageRetention {
  private static final Logger LOG = LoggerFactory.getLogger(PageRetention.class);
  private static final double DEFAULT_PRIORITY = 0.5;

  /**
   * Whose a lock is.
   *
   * @param client the bundle
   * @param participant what the handles of one delivery, and their duplicates, have in common
   */
  public record LockOwner(Client client, Object participant) {}

  private final Buffer buffer;
  private final DiscardPolicy discardPolicy;
  private final Optional<Budget> budget;
  private final boolean discardable;
  private final List<Window> pins = new ArrayList<>(0);
  private final Map<LockOwner, Long> locks;
  private double priority = DEFAULT_PRIORITY;

  private long ticket;
  private volatile boolean discarded;
  private boolean freed;
  private DiscardPolicy.@Nullable Offer offer;

  /** Takes the budget that the buffer has been charged to, which it has if it is pageable. */
  PageRetention(
      Buffer buffer, DiscardPolicy discardPolicy, Optional<Budget> budget, boolean discardable) {
    this.buffer = buffer;
    this.discardPolicy = discardPolicy;
    this.budget = budget;
    this.discardable = discardable;
    locks = discardable ? new HashMap<>() : Map.of();
  }

  /** Makes a discardable buffer, which starts unlocked, a candidate. */
  void start() {
    if (discardable) {
      discardPolicy.count(1);
      requeue();
    }
  }

  /** Tells whether the buffer can be discarded. */
  public boolean isDiscardable() {
    return discardable;
  }

  /** Tells whether its contents have been discarded. */
  public boolean isDiscarded() {
    return discarded;
  }

  /** Throws {@code BAD_STATE} if the buffer has been discarded. */
  public void requireContents() {
    if (discarded) {
      throw new SysmemException(
          Status.BAD_STATE, buffer + " has been discarded; lock it before use");
    }
  }

  /** Commits a window, and keeps its pages until it is unpinned. */
  public synchronized void pin(Window window) {
    requireContents();
    if (budget.isPresent()) {
      buffer.lease().run(block -> block.commit(window.offsetBytes(), window.sizeBytes()));
    }
    pins.add(window);
    updateOffer();
  }

  /** Ends a pin. */
  public synchronized void unpin(Window window) {
    pins.remove(window);
    updateOffer();
  }

  /** Gives a window's pages back, or throws why it cannot. */
  public synchronized void decommit(Window window) {
    if (!tryDecommit(window)) {
      throw budget.isEmpty()
          ? new SysmemException(
              Status.NOT_SUPPORTED,
              buffer + " is not in pageable memory, so its pages cannot be given back")
          : new SysmemException(Status.BAD_STATE, "that part of " + buffer + " is pinned");
    }
  }

  /** Zeroes a window by giving its whole pages back, and tells whether that was possible. */
  public synchronized boolean tryDecommit(Window window) {
    if (budget.isEmpty() || pins.stream().anyMatch(window::overlaps)) {
      return false;
    }
    buffer.lease().run(block -> block.decommit(window.offsetBytes(), window.sizeBytes()));
    return true;
  }

  /**
   * Adds a lock, and tells whether the contents had been lost. Unless {@code evenIfLost}, that is
   * {@code UNAVAILABLE} instead.
   */
  public boolean lock(LockOwner owner, boolean evenIfLost) {
    boolean lost;
    synchronized (this) {
      requireDiscardable();
      lost = discarded;
      if (lost && !evenIfLost) {
        throw new SysmemException(Status.UNAVAILABLE, buffer + " has been discarded");
      }
      if (lost) {
        buffer.lease().requireSettled();
        budget.orElseThrow().overdraw(buffer.request().sizeBytes());
      }
      discarded = false;
      locks.merge(owner, 1L, Long::sum);
      updateOffer();
    }
    if (lost) {
      discardPolicy.repay(budget.orElseThrow());
    }
    return lost;
  }

  /** Takes one of an owner's locks away. */
  public synchronized void unlock(LockOwner owner) {
    requireDiscardable();
    if (takeLocks(owner, 1) == 0) {
      throw new SysmemException(
          Status.BAD_STATE,
          buffer
              + " is not locked"
              + (locks.isEmpty()
                  ? ""
                  : " by this participant, and only whoever has a lock can end it"));
    }
    requeue();
  }

  /** Gives at most so many of an owner's locks to another. */
  public synchronized void moveLocks(LockOwner from, LockOwner to, long count) {
    long moved = takeLocks(from, count);
    if (moved > 0) {
      locks.merge(to, moved, Long::sum);
    }
  }

  synchronized void dropLocks(Client client) {
    if (locks.keySet().removeIf(owner -> owner.client().equals(client))) {
      requeue();
    }
  }

  private long takeLocks(LockOwner owner, long count) {
    long held = locks.getOrDefault(owner, 0L);
    if (held > count) {
      locks.put(owner, held - count);
    } else if (held > 0) {
      locks.remove(owner);
    }
    return Math.min(held, count);
  }

  /** Sets how long the buffer is kept, compared with others. */
  public synchronized void setPriority(double value) {
    if (!(value >= 0 && value <= 1)) {
      throw new SysmemException(
          Status.INVALID_ARGS, "the priority is " + value + ", but must be from 0 to 1");
    }
    priority = value;
    updateOffer();
  }

  /** Gives the buffer's share of the budget back. No discard begins after this. */
  void free() {
    synchronized (this) {
      freed = true;
      updateOffer();
      if (!discarded) {
        budget.ifPresent(charged -> charged.refund(buffer.request().sizeBytes()));
      }
    }
    if (discardable) {
      discardPolicy.count(-1);
    }
  }

  private synchronized void requeue() {
    ticket = discardPolicy.newTicket();
    updateOffer();
  }

  private boolean canBeDiscarded() {
    return discardable && locks.isEmpty() && pins.isEmpty() && !discarded && !freed;
  }

  private void updateOffer() {
    if (offer != null) {
      discardPolicy.remove(offer);
      offer = null;
    }
    if (canBeDiscarded()) {
      offer =
          new DiscardPolicy.Offer(
              priority, ticket, budget.orElseThrow(), buffer.request().sizeBytes(), this::discard);
      discardPolicy.add(offer);
    }
  }

  private void discard() {
    try {
      synchronized (this) {
        if (canBeDiscarded()) {
          // Marked first: a failure may have taken some pages, and a reader checks this after its
          // copy.
          discarded = true;
          updateOffer();
          budget.orElseThrow().refund(buffer.request().sizeBytes());
          buffer.lease().run(block -> block.decommit(0, buffer.request().sizeBytes()));
        }
      }
    } catch (SysmemException e) {
      LOG.error("Discarding {}: {}", buffer, e.getMessage());
    }
  }

  private void requireDiscardable() {
    if (!discardable) {
      throw new SysmemException(
          Status.NOT_SUPPORTED, buffer + " is not discardable, so it has no lock");
    }
  }
}
