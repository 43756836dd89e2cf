package sysmem.core.memory.reclaim;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.AllocationRequest;
import sysmem.core.memory.allocation.Batch;
import sysmem.core.memory.allocation.HeapCall;
import sysmem.core.memory.allocation.Shortage;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.support.internal.pressure.IdleMemory;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.text.Printable;

/**
 * One request on its way to its buffers. If the heap is full, it takes these steps until it fits:
 *
 * <ol>
 *   <li>Check now whether exported buffers have been closed.
 *   <li>Give up caches and the reserve.
 *   <li>Discard unlocked discardable buffers.
 *   <li>Ask collections that are no more important to remove spare buffers.
 *   <li>Revoke collections that allow it and are less important.
 *   <li>Wait for memory that is on its way back.
 *   <li>Refuse.
 * </ol>
 *
 * <p>The first three run on the caller's thread. The next three are {@link Eviction}'s, and run in
 * the background while the request has its turn in the queue. One thread at a time works on a
 * claim.
 */
final class Claim implements HeapCall.Outcome {
  /** The kernel does not say when a dma-buf is closed. */
  private static final Duration POLL_INTERVAL = Duration.ofMillis(4);

  /** On a busy heap, something has always just been freed. */
  private static final int MAX_QUICK_RETRIES = 3;

  /**
   * A request that should have fitted may have met another's blocks before they were on the books.
   * If that goes on, the heap lacks something that we cannot see.
   */
  private static final int MAX_SURPRISES = 5;

  private final Reclaimer reclaimer;
  private final HeapRegistry heaps;
  private final AllocationRequest request;
  private final Requester requester;
  private volatile @Nullable Shortage shortage;
  private long triedAtFreedCount;
  private int quickRetryCount;
  private int surpriseCount;

  /** Null until the request waits. */
  private volatile @Nullable Eviction eviction;

  // Guarded by this object's lock.
  private boolean isAsleep;
  private boolean isWoken;
  private Scheduler.Deadline alarm = () -> {};

  Claim(Reclaimer reclaimer, AllocationRequest request, Requester requester) {
    this.reclaimer = reclaimer;
    this.request = request;
    this.requester = requester;
    heaps = reclaimer.heaps;
  }

  void start() {
    if (!reclaimer.hasWaiterAhead(requester)) {
      attempt();
    } else if (requester.wantsSpare()) {
      refuse();
    } else {
      beginWaiting(new Eviction(reclaimer, request, requester.rank()));
    }
  }

  private void attempt() {
    triedAtFreedCount = reclaimer.freedCount();
    heaps.whenPresent(
        request.agreement().heap(),
        slot -> {
          if (requester.isWanted()) {
            new HeapCall(request, slot, this).run();
          } else {
            slot.leave();
            giveUp();
          }
        },
        this::refused);
  }

  @Override
  public void ranShort(Shortage latest) {
    shortage = latest;
    boolean isByKernel =
        !latest.isOverQuota() && request.totalBytes() <= Reclaimer.unusedBytes(latest.slot());
    if (!latest.isOverQuota()) {
      reclaimer.noteShortage(latest, isByKernel);
    }
    heaps
        .exports()
        .checkNow(
            reclaimer.key,
            () -> {
              if (quickRetryCount < MAX_QUICK_RETRIES && freeAtOnce(latest, isByKernel)) {
                quickRetryCount++;
                attempt();
              } else {
                waitOrRefuse(latest);
              }
            });
  }

  /** Takes steps 2 and 3 unless step 1 has freed something, and tells whether any of them has. */
  private boolean freeAtOnce(Shortage latest, boolean isByKernel) {
    return reclaimer.freedCount() != triedAtFreedCount
        || (isByKernel && IdleMemory.releaseAll())
        || (!latest.isOverQuota()
            && latest
                .slot()
                .pageableBudget()
                .filter(budget -> heaps.discardPolicy().makeRoom(budget, request.totalBytes()))
                .isPresent());
  }

  private void waitOrRefuse(Shortage latest) {
    if (requester.wantsSpare() || heaps.policy().reclaim().timeout().isZero()) {
      refuse();
      return;
    }
    Eviction known = eviction;
    Eviction steps = known == null ? new Eviction(reclaimer, request, requester.rank()) : known;
    Optional<Plan> plan = steps.isOverdue() ? Optional.empty() : steps.plan(latest);
    boolean shouldFit = plan.filter(Plan::isEmpty).isPresent();
    if ((shouldFit || plan.isEmpty())
        && reclaimer.freedCount() != triedAtFreedCount
        && quickRetryCount++ < MAX_QUICK_RETRIES) {
      attempt();
    } else if (plan.isEmpty() || (shouldFit && surpriseCount++ == MAX_SURPRISES)) {
      refuse();
    } else if (known == null) {
      beginWaiting(steps);
    } else {
      sleep(steps);
    }
  }

  private void beginWaiting(Eviction steps) {
    eviction = steps;
    requester.waitsFor(steps.timeLeft());
    reclaimer.enqueue(this);
    lookInTheBackground();
  }

  private void lookInTheBackground() {
    heaps.scheduler().execute(() -> heaps.exports().checkNow(reclaimer.key, this::look));
  }

  private void look() {
    Eviction steps = requireNonNull(eviction);
    Shortage latest = shortage;
    quickRetryCount = 0;
    if (!requester.isWanted()) {
      giveUp();
    } else if (!reclaimer.hasTurn(this)) {
      if (steps.isOverdue()) {
        refuse();
      } else {
        sleep(steps);
      }
    } else if (latest == null || steps.isOverdue() || latest.slot().isWithdrawn()) {
      attempt();
    } else {
      Optional<Plan> plan = steps.plan(latest).filter(found -> !found.isEmpty());
      if (plan.isEmpty()) {
        attempt();
      } else {
        steps.carryOut(plan.get(), latest.slot());
        sleep(steps);
      }
    }
  }

  private void sleep(Eviction steps) {
    Duration delay =
        reclaimer.hasTurn(this)
            ? Collections.min(List.of(POLL_INTERVAL, steps.timeLeft()))
            : steps.timeLeft();
    synchronized (this) {
      if (!isWoken) {
        isAsleep = true;
        alarm = heaps.scheduler().schedule(delay, this::wake);
        return;
      }
      isWoken = false;
    }
    lookInTheBackground();
  }

  /** Has the request look again: now, or when it has finished what it is doing. */
  void wake() {
    synchronized (this) {
      if (!isAsleep) {
        isWoken = true;
        return;
      }
      isAsleep = false;
      alarm.cancel();
    }
    lookInTheBackground();
  }

  int priority() {
    return requireNonNull(eviction).rank.priority();
  }

  boolean waitsForQuota() {
    Shortage latest = shortage;
    return latest != null && latest.isOverQuota();
  }

  /** Tells whether the heap's free memory is kept for this request. */
  boolean holdsPlace() {
    return !waitsForQuota() && !requireNonNull(eviction).isOverdue();
  }

  private void giveUp() {
    refused(new SysmemException(Status.PEER_CLOSED, "those who wanted the buffers have gone"));
  }

  private void endWaiting() {
    Eviction steps = eviction;
    if (steps != null) {
      steps.withdraw();
      reclaimer.dequeue(this);
    }
  }

  @Override
  public void supplied(Batch batch) {
    // The blocks must be on the books before the next request looks.
    CallScope.run(
        () -> {
          requester.supplied(batch);
          endWaiting();
        });
  }

  @Override
  public void swapped() {
    attempt();
  }

  private void refuse() {
    Shortage latest = shortage;
    Eviction steps = eviction;
    String tried = steps == null || latest == null ? "" : steps.reportFailure(latest.slot());
    if (latest == null) {
      refused(
          new SysmemException(
              Status.NO_MEMORY,
              cannotSupply() + "its free memory is kept for another request that is waiting"));
    } else if (latest.isOverQuota()) {
      refused(new SysmemException(Status.NO_MEMORY, latest.cause().getMessage() + tried));
    } else {
      heapFailed(
          latest.slot(),
          Status.NO_MEMORY,
          latest.cause().getMessage() + (steps == null ? whatWasTried() : tried),
          latest.cause());
    }
  }

  private String whatWasTried() {
    return "; closed exports, caches and discardable buffers do not make room"
        + (requester.wantsSpare()
            ? ", and nothing else is taken for spare buffers"
            : ", nor would anything else that this request may take");
  }

  @Override
  public void heapFailed(HeapSlot slot, Status status, String reason, @Nullable Throwable cause) {
    slot.countFailure();
    String holders =
        status == Status.NO_MEMORY ? reclaimer.biggestHolders.apply(slot.properties()) : "";
    refused(
        new SysmemException(status, cannotSupply() + Printable.escape(reason) + holders, cause));
  }

  private String cannotSupply() {
    return HeapSlot.label(request.agreement().heap())
        + " cannot supply "
        + request.count()
        + " x "
        + request.agreement().bufferBytes()
        + " bytes: ";
  }

  @Override
  public void refused(SysmemException reason) {
    endWaiting();
    requester.refused(reason);
  }
}
