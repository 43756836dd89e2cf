package sysmem.core.memory.reclaim;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.Stream;
import sysmem.api.heap.HeapProperties;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.AllocationRequest;
import sysmem.core.memory.allocation.Shortage;
import sysmem.core.memory.heaps.HeapKey;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.support.pool.Budget;

/**
 * The one way in which requests reach a heap, and the queue of those that wait for memory in it.
 * {@link Claim} has the steps.
 */
public final class Reclaimer implements Allocation.Observer {
  final HeapKey key;
  final HeapRegistry heaps;
  final HeapContents contents = new HeapContents();
  final Function<HeapProperties, String> biggestHolders;

  /** Tells a request whether anything has been freed since it last tried. */
  private final AtomicLong freedCount = new AtomicLong();

  /** By priority, and then in order of arrival. Changed under this object's lock. */
  private volatile List<Claim> queue = List.of();

  private final Map<ClientStage<Void>, Agreement> awaitingRoom = new ConcurrentHashMap<>();
  private final AtomicBoolean isRoomCheckDue = new AtomicBoolean();

  /** How much was in use when the kernel last refused, although the heap's capacity had room. */
  private volatile long kernelLimitBytes = Long.MAX_VALUE;

  /** Takes what ends a refusal's message with the names of a heap's biggest holders. */
  public Reclaimer(
      HeapKey key, HeapRegistry heaps, Function<HeapProperties, String> biggestHolders) {
    this.key = key;
    this.heaps = heaps;
    this.biggestHolders = biggestHolders;
  }

  /** Places a request with its heap. It is served on this thread unless it has to wait. */
  public void submit(AllocationRequest request, Requester requester) {
    CallScope.run(new Claim(this, request, requester)::start);
  }

  /** Notes a collection's first buffers. */
  public void add(Allocation allocation) {
    contents.add(allocation);
  }

  /** Notes that a collection may have something to give up from now on. */
  public void addReclaimable(Reclaimable collection) {
    contents.addReclaimable(collection);
  }

  /** Completes a stage once an agreement's buffers would fit without taking anything. */
  public void awaitRoom(Agreement agreement, ClientStage<Void> stage) {
    awaitingRoom.put(stage, agreement);
    stage.onUnwanted(() -> awaitingRoom.remove(stage));
    checkRoomSoon();
  }

  @Override
  public void returning(Allocation allocation) {
    contents.addReturning(allocation);
  }

  @Override
  public void blockClosed() {
    freedCount.incrementAndGet();
  }

  @Override
  public void freed() {
    wake();
  }

  @Override
  public void gone(Allocation allocation) {
    contents.remove(allocation);
  }

  /** Has those who wait look again, as something has changed. */
  public void wake() {
    queue.forEach(
        claim -> {
          if (hasTurn(claim)) {
            claim.wake();
          }
        });
    checkRoomSoon();
  }

  long freedCount() {
    return freedCount.get();
  }

  /** Tells whether memory is being kept for a request that a new one may not overtake. */
  boolean hasWaiterAhead(Requester newcomer) {
    return !queue.isEmpty()
        && queue.stream()
            .anyMatch(
                claim ->
                    claim.holdsPlace()
                        && (newcomer.wantsSpare()
                            || claim.priority() >= newcomer.rank().priority()));
  }

  /** Tells whether a request in the queue may take memory now. */
  boolean hasTurn(Claim claim) {
    return claim.waitsForQuota()
        || queue.stream().takeWhile(ahead -> !ahead.equals(claim)).noneMatch(Claim::holdsPlace);
  }

  synchronized void enqueue(Claim claim) {
    // The sort is stable.
    queue =
        Stream.concat(queue.stream(), Stream.of(claim))
            .sorted(Comparator.comparingInt(each -> -each.priority()))
            .toList();
  }

  void dequeue(Claim claim) {
    synchronized (this) {
      queue = queue.stream().filter(other -> !other.equals(claim)).toList();
    }
    wake();
  }

  /** Learns what the kernel has to give, from a refusal that the capacity does not explain. */
  void noteShortage(Shortage shortage, boolean isByKernel) {
    kernelLimitBytes =
        isByKernel ? shortage.slot().usedBytes() + shortage.suppliedBytes() : Long.MAX_VALUE;
  }

  /** Returns the heap as a request for so many buffers meets it. */
  Space spaceFor(Agreement agreement, int count, HeapSlot slot) {
    return contents.spaceFor(
        agreement,
        count,
        slot,
        Math.min(unusedBytes(slot), kernelLimitBytes - slot.usedBytes())
            + slot.pageableBudget().map(heaps.discardPolicy()::discardableBytes).orElse(0L));
  }

  /** Returns a heap's capacity less what is in use, or a huge number if it has no capacity. */
  static long unusedBytes(HeapSlot slot) {
    return slot.pageableBudget()
        .map(Budget::headroomBytes)
        .orElseGet(
            () -> slot.properties().capacityBytes().orElse(Long.MAX_VALUE / 2) - slot.usedBytes());
  }

  private void checkRoomSoon() {
    if (!awaitingRoom.isEmpty() && !isRoomCheckDue.getAndSet(true)) {
      heaps.scheduler().execute(this::checkRoom);
    }
  }

  private void checkRoom() {
    isRoomCheckDue.set(false);
    CallScope.run(
        () ->
            awaitingRoom.forEach(
                (stage, agreement) -> {
                  if (queue.isEmpty()
                      && heaps
                          .serving(agreement.heap())
                          .flatMap(
                              slot ->
                                  spaceFor(agreement, agreement.bufferCount(), slot)
                                      .clear(_ -> false, new LinkedHashMap<>()))
                          .isPresent()) {
                    awaitingRoom.remove(stage);
                    stage.completeEmpty();
                  }
                }));
  }
}
