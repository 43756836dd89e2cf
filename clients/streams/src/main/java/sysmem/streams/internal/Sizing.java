package sysmem.streams.internal;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * Keeps a producer's collection as large as the stream needs, and picks its buffers. Each consumer
 * camps on all that it may be lent, so there is always a free buffer while the producer holds fewer
 * than its own count.
 */
final class Sizing {
  private static final int HELD_COUNT_1_1 = 17;
  private static final int SPARE_COUNT_1_1 = 8;
  private static final int WHOLE = 8;
  private static final long IDLE_NANOS = 3 * End.SECOND;
  private static final long REMOVAL_TIMEOUT_NANOS = 500 * End.MILLI;

  private final Producer producer;

  /** How much of release 1.1's counts to ask for. */
  private int eighths = WHOLE;

  private boolean isProviding;
  private boolean hasProvided;

  Sizing(Producer producer) {
    this.producer = producer;
  }

  void reset() {
    eighths = WHOLE;
    isProviding = false;
    hasProvided = false;
  }

  int countFor11() {
    return heldCountFor11() + SPARE_COUNT_1_1 * eighths / WHOLE;
  }

  private int heldCountFor11() {
    return HELD_COUNT_1_1 * eighths / WHOLE;
  }

  boolean askForFewer() {
    eighths = Math.max(0, eighths - 1);
    return eighths > 0;
  }

  /**
   * Raises the count to have the buffers allocated, and then lowers it to make some of them spare.
   */
  boolean hasProvidedFor11(Share share) {
    if (isProviding && share.refusal != null) {
      share.refusal = null;
      hasProvided = !askForFewer();
    }
    boolean wasProviding = isProviding;
    hasProvided |= share.campingCount + share.spareCount >= countFor11();
    isProviding = !hasProvided;
    return hasProvided && !wasProviding && !share.isBusy;
  }

  private boolean serves11(Share share) {
    return producer.peers.stream()
        .anyMatch(
            peer ->
                !peer.isNew
                    && peer.isPresent()
                    && (peer.seats.containsKey(share)
                        ? peer.hasSeat(
                            share,
                            seat ->
                                seat.isReady
                                    || !producer.hasReached(
                                        seat.invitedNanos + Negotiation.ANSWER_TIMEOUT_NANOS))
                        : peer.unansweredCount == 0));
  }

  /**
   * Every consumer that keeps up must have confirmed a new buffer. One that takes too long over
   * that is not waited for.
   */
  private boolean isUsable(Slot slot) {
    List<Peer> ready = producer.peers.stream().filter(peer -> peer.isReadyFor(slot.share)).toList();
    return ready.stream().allMatch(peer -> peer.has(slot))
        || (ready.stream().anyMatch(peer -> peer.has(slot))
            && producer.hasReached(slot.addedNanos + Peer.GRACE_NANOS));
  }

  /** Returns the first that is free, so that buffers that are never needed never get pages. */
  Optional<Slot> findFree(Share share) {
    return share.slots.stream()
        .filter(slot -> !slot.isGone && slot.useCount == 0 && isUsable(slot))
        .findFirst();
  }

  void advance(Share share, int neededCount) {
    boolean serves11 = serves11(share);
    if (!serves11) {
      reset();
    }
    share.followNeed(neededCount, isProviding ? countFor11() : serves11 ? heldCountFor11() : 0);
    if (!isRemovalOverdue(share) && share.spareCount > 0 && !share.isBusy) {
      share.slots.reversed().stream()
          .filter(slot -> !slot.isGone && slot.useCount == 0)
          .filter(
              slot ->
                  !share.askedBack.isEmpty()
                      || (!serves11 && producer.hasReached(slot.idleSinceNanos + IDLE_NANOS)))
          .max(Comparator.comparing(slot -> share.askedBack.contains(slot.id)))
          .ifPresent(this::remove);
    }
  }

  private void remove(Slot slot) {
    for (Peer peer : producer.peers) {
      Peer.Seat seat = peer.seats.get(slot.share);
      if (seat != null && seat.ids.contains(slot.id)) {
        seat.removedNanos.put(slot.id, System.nanoTime());
        seat.isBlamed = false;
      }
    }
    slot.share.remove(slot);
  }

  /** More removals would free nothing while a consumer keeps what was removed. */
  private boolean isRemovalOverdue(Share share) {
    boolean isOverdue = false;
    for (Peer peer : producer.peers) {
      Peer.Seat seat = peer.seats.get(share);
      if (seat != null
          && seat.removedNanos.values().stream()
              .anyMatch(nanos -> producer.hasReached(nanos + REMOVAL_TIMEOUT_NANOS))) {
        if (!seat.isBlamed) {
          End.LOG.warn(
              "The consumer with pid {} still holds a removed buffer after 500 ms, so no more are"
                  + " removed until it lets go",
              peer.pid);
        }
        seat.isBlamed = true;
        isOverdue = true;
      }
    }
    return isOverdue;
  }
}
