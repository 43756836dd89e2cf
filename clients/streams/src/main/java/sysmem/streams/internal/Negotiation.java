package sysmem.streams.internal;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferCollectionToken;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.streams.FrameProducer;

/**
 * Gets a producer a collection: at first, when its constraints change, and when the allocator has
 * been updated. All consumers that keep up have a say. If that fails, fewer have. The others then
 * join late, and can fail only themselves.
 */
final class Negotiation {
  static final long ANSWER_TIMEOUT_NANOS = 5 * End.SECOND;

  /** One of several that is silent would otherwise stop the picture of the others for long. */
  private static final long SHARED_ANSWER_TIMEOUT_NANOS = 500 * End.MILLI;

  private static final long RETRY_NANOS = 250 * End.MILLI;
  private static final long MOVE_RETRY_NANOS = 2 * End.SECOND;

  /** The collection that frames come from. */
  @Nullable Share active;

  private final Producer producer;
  private final Sizing sizing;
  private @Nullable Share next;
  private List<Peer> invited = List.of();
  private int maxInvitedCount = Integer.MAX_VALUE;
  private long number;
  private long retryNanos;
  private long startedNanos;
  private long allocatedNanos;
  private boolean hasNegotiated;
  private boolean hasLooked;

  Negotiation(Producer producer, Sizing sizing) {
    this.producer = producer;
    this.sizing = sizing;
  }

  void restart() {
    Stream.of(next, active).filter(Objects::nonNull).forEach(Negotiation::retire);
    next = null;
    active = null;
    maxInvitedCount = Integer.MAX_VALUE;
    retryNanos = 0;
    sizing.reset();
  }

  /** It stays while the user holds frames of it, as those can still be sent. */
  private static void retire(Share share) {
    share.retire(slot -> slot.isHeld);
  }

  void advance(Constraints constraints) {
    if (next != null) {
      negotiate(next);
    }
    if (active != null) {
      follow(active);
    }
    // Before the next offer, so that the old buffers are on their way back when the new ones are
    // asked for.
    producer.peers.forEach(Negotiation::tellKept);
    if (next == null
        && producer.failure == null
        && (active == null || !active.isLive())
        && mayStart()) {
      producer
          .services
          .get()
          .ifPresentOrElse(services -> start(services, constraints), () -> retryAfter(RETRY_NANOS));
    }
  }

  private void retryAfter(long delayNanos) {
    retryNanos = System.nanoTime() + delayNanos;
    var _ = producer.hasReached(retryNanos);
  }

  private static void tellKept(Peer peer) {
    peer.seats
        .entrySet()
        .removeIf(
            entry -> {
              Share share = entry.getKey();
              Peer.Seat seat = entry.getValue();
              List<Long> keptIds = share.ids(slot -> !slot.isGone);
              if (share.isRetired
                  && peer.isNew
                  && seat.isOffered
                  && !keptIds.equals(seat.keptIds)) {
                seat.keptIds = keptIds;
                peer.link.send(Message.spell("keep " + share.number, keptIds.stream()));
              }
              return share.isRetired && keptIds.isEmpty();
            });
  }

  private boolean mayStart() {
    return producer.hasReached(retryNanos)
        && producer.peers.stream().allMatch(peer -> peer.isKnown() || hasNegotiated)
        && (hasNegotiated
            || !producer.has(FrameProducer.Option.WAIT_FOR_CONSUMER)
            || producer.peers.stream().anyMatch(Peer::isPresent));
  }

  /**
   * A stream that moves takes along everyone who has its buffers. One who has yet to answer an
   * earlier offer gets no more.
   */
  private boolean hasASay(Peer peer) {
    return peer.unansweredCount == 0
        && (active == null
            ? !peer.isSkipped() && peer.graceNanos > 0
            : peer.isPresent() && peer.hasSeat(active, seat -> seat.isReady));
  }

  private void start(Services services, Constraints constraints) {
    var share = new Share(producer, ++number, services, constraints);
    List<Peer> peers =
        producer.peers.stream().filter(this::hasASay).limit(maxInvitedCount).toList();
    int count =
        Math.max(
            share.leastCount,
            peers.stream().allMatch(peer -> peer.isNew) ? 0 : sizing.countFor11());
    peers.forEach(peer -> peer.seats.put(share, new Peer.Seat(false)));
    next = share;
    invited = peers;
    startedNanos = System.nanoTime();
    allocatedNanos = 0;
    hasLooked = false;
    producer.later(
        () ->
            share.join(
                () -> {
                  BufferCollectionToken root = services.allocator().allocateSharedCollection();
                  root.setName(0, producer.path.toString());
                  for (Peer peer : peers) {
                    offer(
                        peer,
                        share,
                        () -> {
                          BufferCollectionToken theirs = root.duplicate(Right.READ_ONLY);
                          theirs.setDispensable();
                          return theirs;
                        });
                  }
                  return root;
                },
                count));
  }

  /**
   * It runs in a job. If whoever the token was for has gone, closing it has the same effect as that
   * one's death.
   */
  private void offer(Peer peer, Share share, Supplier<BufferCollectionToken> token) {
    try (OpenDescriptor descriptor = share.services.descriptors().exportToken(token.get())) {
      producer.change(
          () -> {
            Peer.Seat seat = peer.seats.get(share);
            if (seat != null) {
              peer.updateCaps(producer.capsOfBuffers);
              peer.link.send(
                  "offer " + share.number + (seat.isLate ? " 1" : " 0"), descriptor.number());
              seat.isOffered = true;
              peer.unansweredCount++;
            }
          });
    } catch (SysmemException e) {
      producer.change(
          () -> {
            if (!share.isRetired && !share.isCutOff()) {
              peer.dismiss(e);
            }
          });
    }
  }

  private void negotiate(Share share) {
    if (share.failure != null) {
      fallBack(share, share.failure);
    } else if (share.isAllocated()) {
      awaitAnswers(share);
    } else if (!hasLooked
        && share.collection != null
        && producer.hasReached(
            startedNanos
                + (invited.size() > 1 ? SHARED_ANSWER_TIMEOUT_NANOS : ANSWER_TIMEOUT_NANOS))) {
      hasLooked = true;
      producer.later(
          () -> {
            if (!share.isRetired && !requireNonNull(share.collection).waitingFor().isEmpty()) {
              producer.change(
                  () ->
                      share.failure =
                          new SysmemException(Status.TIMED_OUT, "a consumer has not answered"));
            }
          });
    }
  }

  /** A stream that moves changes over only when nobody would miss a frame by that. */
  private void awaitAnswers(Share share) {
    allocatedNanos = allocatedNanos == 0 ? System.nanoTime() : allocatedNanos;
    if (invited.stream()
            .allMatch(peer -> !peer.isPresent() || peer.hasSeat(share, seat -> seat.isReady))
        || (active == null && producer.hasReached(allocatedNanos + Peer.GRACE_NANOS))) {
      producer.forgetCurrent();
      Optional.ofNullable(active).ifPresent(Negotiation::retire);
      active = share;
      next = null;
      maxInvitedCount = Integer.MAX_VALUE;
      hasNegotiated = true;
    } else if (producer.hasReached(allocatedNanos + ANSWER_TIMEOUT_NANOS)) {
      fallBack(share, new SysmemException(Status.TIMED_OUT, "a consumer has not answered"));
    }
  }

  private void fallBack(Share share, SysmemException reason) {
    boolean isConsumersDoing =
        !invited.isEmpty()
            && (reason.status() == Status.PEER_CLOSED || reason.status() == Status.TIMED_OUT);
    // The others need a moment to decline.
    retryAfter(active == null ? Peer.GRACE_NANOS : MOVE_RETRY_NANOS);
    boolean triesAgain =
        active != null
            || share.isCutOff()
            || (reason.status() == Status.NO_MEMORY
                && share.campingCount > share.leastCount
                && sizing.askForFewer());
    if (!triesAgain && (isConsumersDoing || invited.size() > 1)) {
      maxInvitedCount = isConsumersDoing ? invited.size() - 1 : 1;
    } else if (!triesAgain) {
      producer.fail(reason);
    }
    retire(share);
    next = null;
  }

  private void follow(Share share) {
    SysmemException failure = share.failure;
    if (failure != null && failure.status() == Status.RECLAIMED) {
      producer.fail(
          new SysmemException(
              Status.RECLAIMED, "the stream has been revoked: " + failure.getMessage(), failure));
      return;
    }
    for (Peer peer : producer.peers) {
      boolean hasSeat = peer.seats.containsKey(share);
      if (failure != null && hasSeat && !peer.isNew) {
        peer.dismiss(failure);
      } else if (failure == null
          && !hasSeat
          && !peer.isSkipped()
          && peer.unansweredCount == 0
          && (peer.isNew || sizing.hasProvidedFor11(share))) {
        peer.seats.put(share, new Peer.Seat(true));
        producer.later(
            () ->
                offer(
                    peer,
                    share,
                    () -> requireNonNull(share.collection).attachToken(Right.READ_ONLY)));
      }
    }
  }
}
