package sysmem.streams.internal;

import java.util.List;
import java.util.OptionalInt;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.streams.FrameProducer;
import sysmem.streams.Picture;

/**
 * One sending of a frame, and who is waited for. The quickest consumer sets the pace, so a lone one
 * loses no frame.
 */
final class Delivery {
  /** A stream that has sent nothing for so long has a picture that stands. */
  private static final long STANDING_NANOS = 250 * End.MILLI;

  final Turn frame;
  final long serial;
  final boolean isStill;

  private final Producer producer;
  private final Slot slot;
  private final long deadlineNanos;
  private final long standsFromNanos;
  private final List<Long> times;
  private final List<Long> numbers;
  private final String metadata;
  private final @Nullable Fence fence;

  /** Copies the picture, which stays the user's to change. */
  Delivery(Producer producer, Turn frame, long serial) {
    Picture picture = frame.picture;
    this.producer = producer;
    this.frame = frame;
    this.serial = serial;
    slot = frame.slot;
    isStill = picture.still;
    deadlineNanos = picture.deadlineNanos;
    standsFromNanos = isStill ? 0 : Math.max(deadlineNanos, System.nanoTime()) + STANDING_NANOS;
    times = List.of(picture.positionNanos, Pictures.spellRate(picture.rate));
    numbers = Pictures.spell(picture);
    metadata = Message.requireShort("metadata", picture.metadata);
    fence = picture.fence < 0 ? null : new Fence(producer, picture.fence, () -> {});
    slot.useCount++;
  }

  void forget() {
    slot.endUse();
    if (fence != null) {
      fence.cancel();
    }
  }

  private OptionalInt pendingFence() {
    return fence == null ? OptionalInt.empty() : fence.pending();
  }

  private boolean needsFence(Peer peer) {
    return pendingFence().isPresent() && !peer.features.contains("fences");
  }

  /**
   * Tells whether a consumer could take the frame after a wait. A timed stream does not wait for a
   * latecomer.
   */
  private boolean isWorthAWait(Peer peer) {
    boolean isTimed = producer.has(FrameProducer.Option.TIMED);
    Peer.Seat seat = peer.seats.get(slot.share);
    if (peer.isKnown() && peer.isSkipped()) {
      return false;
    }
    if (seat == null) {
      return !isTimed && slot.share.isLive() && peer.unansweredCount == 0;
    }
    return seat.isAnswered
        ? seat.isReady && (slot.share.isLive() || peer.has(slot))
        : !(seat.isLate && isTimed)
            && slot.share.isLive()
            && !producer.hasReached(seat.invitedNanos + Negotiation.ANSWER_TIMEOUT_NANOS);
  }

  boolean mustWait() {
    boolean mustWait =
        producer.peers.stream().anyMatch(peer -> !peer.isSkipped() && needsFence(peer));
    if (isStill || mustWait || producer.has(FrameProducer.Option.LEAKY)) {
      return mustWait && !isStill;
    }
    Predicate<Peer> hasRoom = peer -> peer.lastSerial == serial || peer.canTake(slot);
    boolean anyoneHasRoom = producer.peers.stream().anyMatch(hasRoom);
    long nowNanos = System.nanoTime();
    for (Peer peer : producer.peers) {
      peer.graceNanos -= peer.awaitedSinceNanos == 0 ? 0 : nowNanos - peer.awaitedSinceNanos;
      peer.awaitedSinceNanos = 0;
      if (!hasRoom.test(peer) && isWorthAWait(peer)) {
        boolean hasJoined = peer.hasSeat(slot.share, seat -> seat.isReady || !seat.isLate);
        boolean hasGrace =
            anyoneHasRoom && hasJoined && !producer.hasReached(nowNanos + peer.graceNanos);
        peer.awaitedSinceNanos = hasGrace ? nowNanos : 0;
        mustWait |= !anyoneHasRoom || hasGrace;
      }
    }
    return mustWait;
  }

  /** Gives it to a consumer that has missed it by joining late, or by having had no room. */
  void catchUp(Peer peer) {
    if (peer.features.contains("stills")
        && !peer.hasEnd
        && !needsFence(peer)
        && peer.lastSerial != serial
        && producer.hasReached(standsFromNanos)) {
      deliver(peer, true);
    }
  }

  void deliver(Peer peer, boolean asStill) {
    if (peer.lastSerial == serial || !peer.canTake(slot)) {
      return;
    }
    peer.lend(serial, slot, asStill ? 0 : deadlineNanos);
    peer.updateCaps(producer.caps);
    if (peer.lacksSegment) {
      peer.link.send("segment");
    }
    boolean takesMetadata = peer.features.contains("metadata");
    if (takesMetadata && !peer.tags.equals(producer.tags)) {
      peer.link.send("tags " + producer.tags);
    }
    peer.lacksSegment = false;
    peer.tags = producer.tags;
    if (!peer.isNew) {
      peer.link.send(Message.spell("frame " + serial + " " + slot.index, numbers.stream()));
      return;
    }
    long flags =
        asStill
            ? Pictures.STILL
            : producer.has(FrameProducer.Option.LEAKY) ? Pictures.DROPPABLE : 0;
    List<Long> head =
        List.of(slot.share.number, producer.epoch, flags, asStill ? 0 : deadlineNanos);
    peer.link.send(
        Message.spell(
                "picture",
                Stream.of(head, times, List.of(serial, slot.id), numbers).flatMap(List::stream))
            + (takesMetadata && !metadata.isEmpty() ? "\n" + metadata : ""),
        pendingFence().stream().toArray());
  }
}
