package sysmem.streams.internal;

import static java.util.Objects.requireNonNull;

import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Limits;
import sysmem.streams.FrameProducer;
import sysmem.support.internal.linux.RecordSocket;
import sysmem.support.text.Printable;

/** A producer's view of one consumer, and what that says on its link. */
final class Peer implements Link.Listener {
  /** How long, in all, the others wait for a consumer until it has next caught up. */
  static final long GRACE_NANOS = 100 * End.MILLI;

  private static final long HELLO_TIMEOUT_NANOS = 50 * End.MILLI;

  /** Its place in one collection. */
  static final class Seat {
    final boolean isLate;
    final long invitedNanos = System.nanoTime();
    boolean isOffered;
    boolean isAnswered;
    boolean isReady;
    int credit;

    /** The buffers that it has confirmed. */
    List<Long> ids = List.of();

    /** The buffers of a retired collection that it was last told to keep. */
    @Nullable List<Long> keptIds;

    /** When each removed buffer that it still has was removed. */
    final Map<Long, Long> removedNanos = new HashMap<>();

    boolean isBlamed;

    Seat(boolean isLate) {
      this.isLate = isLate;
    }
  }

  private static final class Loan {
    final Slot slot;
    final long deadlineNanos;
    @Nullable Fence fence;

    Loan(Slot slot, long deadlineNanos) {
      this.slot = slot;
      this.deadlineNanos = deadlineNanos;
    }
  }

  final Link link;
  final int pid;
  final Map<Share, Seat> seats = new HashMap<>();
  Set<String> features = Set.of();
  boolean isNew;
  int unansweredCount;
  long lastSerial;
  long latencyNanos;
  long lateNanos;
  long graceNanos = GRACE_NANOS;
  long awaitedSinceNanos;
  String caps = "";
  String tags = "";
  boolean lacksSegment;
  boolean hasEnd;
  boolean isDone;
  boolean isBroken;

  private final Producer producer;
  private final long acceptedNanos = System.nanoTime();
  private final Map<Long, Loan> loans = new HashMap<>();
  private boolean isPaused;
  private boolean hasLeft;

  Peer(Producer producer, RecordSocket socket) {
    this.producer = producer;
    link = new Link(producer, socket);
    pid = socket.peerPid();
  }

  /**
   * Tells whether it has said hello, or has been silent for long enough to count as release 1.1.
   */
  boolean isKnown() {
    return isNew || producer.hasReached(acceptedNanos + HELLO_TIMEOUT_NANOS);
  }

  boolean isPresent() {
    return isKnown() && !hasLeft && !isBroken;
  }

  boolean isSkipped() {
    return !isPresent() || (isPaused && producer.has(FrameProducer.Option.TIMED));
  }

  boolean hasSeat(@Nullable Share share, Predicate<Seat> condition) {
    Seat seat = seats.get(share);
    return seat != null && condition.test(seat);
  }

  /** Tells whether it has a collection's buffers, and wants frames. */
  boolean isReadyFor(@Nullable Share share) {
    return !isSkipped() && hasSeat(share, seat -> seat.isReady);
  }

  /** One of release 1.1 keeps its collection fixed, and has only the latest. */
  boolean has(Slot slot) {
    return hasSeat(slot.share, seat -> isNew ? seat.ids.contains(slot.id) : !slot.share.isRetired);
  }

  private long loanCount(Share share, long dueByNanos) {
    return loans.values().stream()
        .filter(loan -> loan.slot.share.equals(share) && loan.deadlineNanos <= dueByNanos)
        .count();
  }

  private long roomCount(Share share) {
    return requireNonNull(seats.get(share)).credit - loanCount(share, Long.MAX_VALUE);
  }

  boolean canTake(Slot slot) {
    return isReadyFor(slot.share) && has(slot) && roomCount(slot.share) > 0;
  }

  boolean hasLoans() {
    return !loans.isEmpty();
  }

  void lend(long serial, Slot slot, long deadlineNanos) {
    // A display keeps the frame that it shows, so one loan that is due is as good as none.
    if (loanCount(slot.share, System.nanoTime()) <= 1 && roomCount(slot.share) > 1) {
      graceNanos = GRACE_NANOS;
    }
    slot.useCount++;
    loans.put(serial, new Loan(slot, deadlineNanos));
    lastSerial = serial;
  }

  void updateCaps(String present) {
    if (!isNew
        && ("caps " + present).getBytes(StandardCharsets.UTF_8).length > Message.MAX_BYTES_1_1) {
      dismiss(
          new SysmemException(
              Status.NOT_SUPPORTED,
              "its caps are longer than the 4096 bytes that a consumer of release 1.1 takes"));
    } else if (!caps.equals(present)) {
      link.send("caps " + present);
    }
    caps = present;
  }

  void dismiss(SysmemException reason) {
    link.send(
        (isNew && reason.status() == Status.RECLAIMED ? "revoked " : "error ")
            + Printable.escape(reason.getMessage(), 1000));
    lost("");
  }

  @Override
  public void lost(String reason) {
    isBroken = true;
    link.close();
    List.copyOf(loans.keySet()).forEach(this::endLoan);
  }

  private void endLoan(long serial) {
    Loan loan = requireNonNull(loans.remove(serial));
    loan.slot.endUse();
    if (loan.fence != null) {
      loan.fence.cancel();
    }
  }

  private Optional<Seat> seatNumbered(long number) {
    return seats.entrySet().stream()
        .filter(entry -> entry.getKey().number == number)
        .map(Map.Entry::getValue)
        .findFirst();
  }

  @Override
  public void heard(Message message, OptionalInt descriptor) {
    switch (message.verb()) {
      case "hello" -> takeHello(message);
      case "release" -> takeRelease(message, descriptor);
      case "ready", "decline" -> takeAnswer(message);
      case "have" ->
          seatNumbered(message.number(0))
              .ifPresent(
                  seat -> {
                    seat.credit = Math.clamp(message.number(1), 1, Limits.MAX_BUFFERS);
                    seat.ids = message.numbersFrom(2);
                    seat.removedNanos.keySet().retainAll(seat.ids);
                  });
      case "latency" -> latencyNanos = Math.clamp(message.number(0), 0, End.SECOND);
      case "pause" -> isPaused = true;
      case "play" -> {
        // One that declined because it had paused gets another offer.
        seats.values().removeIf(seat -> isPaused && seat.isAnswered && !seat.isReady);
        isPaused = false;
      }
      case "done" -> isDone = hasEnd;
      case "leave" -> hasLeft = true;
      default -> {}
    }
  }

  private void takeHello(Message message) {
    if (!isNew) {
      isNew = true;
      features = message.words();
      link.send(producer.has(FrameProducer.Option.TIMED) ? "hello timed fences" : "hello fences");
    }
  }

  private void takeAnswer(Message message) {
    unansweredCount = Math.max(0, unansweredCount - 1);
    seatNumbered(message.number(0))
        .filter(seat -> seat.isOffered && !seat.isAnswered)
        .ifPresent(
            seat -> {
              seat.isAnswered = true;
              seat.isReady = message.verb().equals("ready");
              seat.credit = Math.clamp(message.number(1), 1, Limits.MAX_BUFFERS);
            });
  }

  private void takeRelease(Message message, OptionalInt fence) {
    long serial = message.number(0);
    Loan loan = loans.get(serial);
    if (loan != null && loan.fence == null) {
      if (message.number(1) == producer.epoch) {
        lateNanos = Math.clamp(message.number(3), 0, End.SECOND);
      }
      if (isNew && fence.isPresent()) {
        loan.fence = new Fence(producer, fence.getAsInt(), () -> endLoan(serial));
      } else {
        endLoan(serial);
      }
    }
  }
}
