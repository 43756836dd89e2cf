package sysmem.streams.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.streams.Picture;
import sysmem.support.internal.linux.RecordSocket;
import sysmem.support.linux.Descriptor;
import sysmem.support.text.Printable;

/**
 * A consumer's view of one producer, and what that says on its link. Nothing in a record is
 * trusted.
 */
final class Source implements Link.Listener {
  private static final int MAX_COLLECTIONS = 8;

  private static final int MAX_LEAD_COUNT = 60;

  /** A producer of release 1.1 takes no later change of credit. */
  private static final int CAMPING_COUNT_1_1 = 4;

  private static final class Offer {
    final Share share;
    final boolean isLate;
    boolean isAnswered;
    String told = "";

    Offer(Share share, boolean isLate) {
      this.share = share;
      this.isLate = isLate;
    }
  }

  private final Receiver receiver;
  private final Link link;

  /** Oldest first. */
  private final List<Offer> offers = new ArrayList<>();

  private Set<String> features = Set.of();
  private String caps = "";
  private String tags = "";
  private long epoch;
  private long lastDeadlineNanos;

  /** How many frames come before the first of them is due. */
  private int leadCount;

  private int unreleasedCount;
  private boolean isNew;
  private boolean hasJoined;
  private boolean hasEnded;
  private boolean nextStartsSegment = true;
  private boolean owesSegment;

  Source(Receiver receiver, RecordSocket socket) {
    this.receiver = receiver;
    link = new Link(receiver, socket);
  }

  void start(String hello) {
    link.send(hello);
    link.listen(this);
  }

  boolean isSkipped() {
    return receiver.isPaused && features.contains("timed");
  }

  void tellState() {
    if (isNew) {
      link.send("latency " + receiver.latencyNanos);
      link.send(receiver.isPaused ? "pause" : "play");
    }
  }

  void hangUp() {
    link.close();
    offers.forEach(offer -> offer.share.retire(_ -> false));
  }

  /**
   * The link stays open for the frames that are still held, as a hang-up would let the producer
   * draw in them.
   */
  void leave() {
    link.send("leave");
    if (unreleasedCount == 0) {
      link.close();
    }
  }

  @Override
  public void lost(String reason) {
    receiver.lose(
        new SysmemException(
            Status.PEER_CLOSED,
            "the producer " + (hasEnded ? "has gone after the end of its stream" : reason)),
        false,
        hasEnded);
  }

  private void reject(Status status, String reason) {
    receiver.lose(new SysmemException(status, Printable.escape(reason, 4000)), false, false);
  }

  @Override
  public void heard(Message message, OptionalInt descriptor) {
    switch (receiver.isClosed ? "" : message.verb()) {
      case "hello" -> {
        isNew = true;
        features = message.words();

        tellState();
      }
      case "caps" -> caps = message.text();
      case "tags" -> tags = message.text();
      case "offer" -> takeOffer(message, descriptor);
      case "keep" ->
          offerNumbered(message.number(0))
              .ifPresent(offer -> retire(offer, message.numbersFrom(1)));
      case "frame" ->
          takeFrame(message, offers.reversed().stream().findFirst(), OptionalInt.empty());
      case "picture" -> takeFrame(message, offerNumbered(message.number(0)), descriptor);
      case "segment" -> nextStartsSegment = true;
      case "flush" -> {
        epoch = message.number(0);
        hasEnded = false;
        receiver.dropFrames(-1);
      }
      case "eos" -> {
        hasEnded = true;
        receiver.arrive(this, Optional.empty(), false);
      }
      case "error" -> reject(Status.PEER_CLOSED, "the producer has failed: " + message.text());
      case "revoked" -> reject(Status.RECLAIMED, message.text());
      default -> {}
    }
  }

  private Optional<Offer> offerNumbered(long number) {
    return offers.reversed().stream().filter(offer -> offer.share.number == number).findFirst();
  }

  private void retire(Offer offer, List<Long> keptIds) {
    if (!offer.isAnswered) {
      offer.isAnswered = true;
      link.send("decline " + offer.share.number);
    }
    offer.share.retire(slot -> keptIds.contains(slot.id));
  }

  private void takeOffer(Message message, OptionalInt descriptor) {
    if (!isNew) {
      offers.forEach(offer -> retire(offer, List.of()));
    }
    offers.removeIf(
        offer -> offer.share.isRetired && offer.share.ids(slot -> !slot.isGone).isEmpty());
    Optional<Services> services = receiver.services.get();
    if (descriptor.isEmpty()
        || caps.isEmpty()
        || services.isEmpty()
        || offers.size() == MAX_COLLECTIONS) {
      link.send("decline " + message.number(0));
      return;
    }
    var share = new Share(receiver, message.number(0), services.get(), receiver.constraints);
    int count = Math.max(share.leastCount, isNew ? 0 : CAMPING_COUNT_1_1);
    Descriptor token = Descriptor.duplicate(descriptor.getAsInt());
    offers.add(new Offer(share, message.number(1) != 0));
    receiver.later(
        () ->
            share.join(
                () -> {
                  try (token) {
                    return share.services.descriptors().importToken(token.number());
                  }
                },
                count));
  }

  void advance() {
    for (Offer offer : offers) {
      if (offer.share.isLive()) {
        follow(offer);
      } else if (!offer.share.isRetired && offer.share.failure != null) {
        takeFailure(offer, offer.share.failure);
      }
    }
  }

  private void follow(Offer offer) {
    Share share = offer.share;
    String have =
        Message.spell(
            "have " + share.number + " " + share.campingCount,
            share.ids(slot -> !slot.isGone || slot.useCount > 0).stream());
    if (isNew && !have.equals(offer.told)) {
      offer.told = have;
      link.send(have);
    }
    if (!offer.isAnswered) {
      offer.isAnswered = true;
      hasJoined = true;
      link.send("ready " + share.number + " " + share.campingCount);
    }
    if (isNew) {
      share.followNeed(Math.max(share.leastCount, share.heldCount() + 1) + leadCount, 0);
    }
  }

  /** After a failure that is not ours alone, the producer says what happens next. */
  private void takeFailure(Offer offer, SysmemException reason) {
    Status status = reason.status();
    if (status == Status.RECLAIMED) {
      reject(status, "the stream has been revoked: " + reason.getMessage());
    } else if (!offer.share.isAllocated()) {
      retire(offer, List.of());
      if (status == Status.NOT_FOUND && !hasJoined) {
        reject(
            status,
            "the producer's token is unknown to this board's allocator; does it use another"
                + " socket?");
      } else if (offer.isLate
          && status != Status.PEER_CLOSED
          && status != Status.NOT_FOUND
          && !offer.share.isCutOff()) {
        receiver.lose(reason, true, false);
      }
    }
  }

  private void takeFrame(Message message, Optional<Offer> offer, OptionalInt descriptor) {
    boolean isPicture = message.verb().equals("picture");
    int start = isPicture ? Pictures.HEAD_COUNT : 0;
    long frameEpoch = isPicture ? message.number(1) : epoch;
    Optional<Slot> found =
        offer.stream()
            .flatMap(each -> each.share.slots.stream())
            .filter(
                slot ->
                    !slot.isGone
                        && slot.share.isAllocated()
                        && message.number(start + 1) == (isPicture ? slot.id : slot.index))
            .findFirst();
    var picture = new Picture();
    if (found.isEmpty() || !Pictures.read(message.numbersFrom(start), found.get(), picture)) {
      reject(Status.INVALID_ARGS, "the producer has sent a frame that is not in the buffers");
      return;
    }
    Optional<Descriptor> fence = descriptor.stream().mapToObj(Descriptor::duplicate).findFirst();
    var frame =
        new Turn(
            receiver,
            found.get(),
            picture,
            caps,
            tags,
            releaseFence -> {
              fence.ifPresent(each -> receiver.later(each::close));
              release(
                  "release "
                      + message.number(start)
                      + (isNew
                          ? " " + frameEpoch + (picture.dropped ? " 0 " : " 1 ") + picture.lateNanos
                          : ""),
                  releaseFence);
            });

    picture.fence = fence.map(Descriptor::number).orElse(-1);
    picture.startsSegment = nextStartsSegment;
    nextStartsSegment = false;
    hasEnded = false;
    unreleasedCount++;
    if (isPicture) {
      Pictures.readHead(message, picture);
      measureLead(picture);
    }
    if (picture.still) {
      receiver.dropFrames(System.nanoTime() + receiver.latencyNanos);
    }
    if (frameEpoch < epoch || (isSkipped() && !picture.still)) {
      drop(frame);
    } else {
      receiver.arrive(
          this, Optional.of(frame), isPicture && (message.number(2) & Pictures.DROPPABLE) != 0);
    }
  }

  /** Credit must cover the frames that come before they are due. */
  private void measureLead(Picture picture) {
    double intervalNanos =
        picture.durationNanos > 0
            ? picture.durationNanos / Math.abs(picture.rate)
            : (double) (picture.deadlineNanos - lastDeadlineNanos);
    long leadNanos = Math.clamp(picture.deadlineNanos - System.nanoTime(), 0, 2 * End.SECOND);
    leadCount =
        (int) Math.min(leadNanos / Math.max(intervalNanos, 4.0 * End.MILLI), MAX_LEAD_COUNT);
    lastDeadlineNanos = picture.deadlineNanos;
  }

  void drop(Turn frame) {
    owesSegment |= frame.picture.startsSegment;
    frame.picture.dropped = true;
    frame.finish(OptionalInt.empty());
  }

  void handOver(Optional<Turn> next) {
    next.ifPresentOrElse(
        frame -> {
          frame.slot.isHeld = true;
          frame.picture.startsSegment |= owesSegment;
          owesSegment = false;
        },
        () -> link.send("done"));
  }

  private void release(String record, OptionalInt fence) {
    if (fence.isPresent() && !features.contains("fences")) {
      var _ = new Fence(receiver, fence.getAsInt(), () -> release(record, OptionalInt.empty()));
      return;
    }
    link.send(record, fence.stream().toArray());
    if (--unreleasedCount == 0 && receiver.isClosed) {
      link.close();
    }
  }
}
