package sysmem.streams.internal;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.streams.Frame;
import sysmem.streams.FrameConsumer;
import sysmem.support.internal.linux.RecordSocket;
import sysmem.support.text.Printable;

/** A consumer's calls, and its link to one producer after another. */
final class Receiver extends End implements FrameConsumer {
  private static final long RETRY_NANOS = 20 * MILLI;

  /** A producer that has done wrong may still be there. */
  private static final long PENALTY_NANOS = 500 * MILLI;

  private static final int MAX_FORMATS = 600;

  /** Far more than any credit allows. */
  private static final int MAX_WAITING_COUNT = 512;

  /**
   * What waits for the user.
   *
   * @param frame nothing for the end of the stream
   * @param source who sent it
   * @param isDroppable whether it gives way to a later frame that is due as well
   */
  private record Arrival(Optional<Turn> frame, Source source, boolean isDroppable) {}

  final Constraints constraints;
  long latencyNanos;
  boolean isPaused;

  private final Set<FrameConsumer.Option> options;
  private final List<Arrival> arrivals = new ArrayList<>();
  private @Nullable Source source;
  private long retryNanos;

  /** It takes effect when the user has taken the frames before it. */
  private @Nullable SysmemException pendingFailure;

  Receiver(
      Supplier<Optional<Services>> services,
      Path path,
      Constraints constraints,
      Set<FrameConsumer.Option> options) {
    super(services, path);
    this.constraints = constraints;
    this.options = options;
  }

  @Override
  void advance() {
    if (source != null) {
      source.advance();
    }
    if (pendingFailure != null && arrivals.isEmpty()) {
      fail(pendingFailure);
    } else if (source == null
        && pendingFailure == null
        && failure == null
        && hasReached(retryNanos)) {
      connect();
    }
  }

  private void connect() {
    try {
      source = new Source(this, RecordSocket.connect(path));
      source.start(
          "hello metadata"
              + (options.contains(FrameConsumer.Option.STILLS) ? " stills" : "")
              + (options.contains(FrameConsumer.Option.FENCES) ? " fences" : "")
              + constraints.images().stream()
                  .flatMap(image -> image.drmFormats().stream().flatMap(List::stream))
                  .filter(format -> format.modifier() != 0)
                  .limit(MAX_FORMATS)
                  .map(format -> " " + format)
                  .collect(Collectors.joining()));
    } catch (SysmemException e) {
      if (e.status() != Status.NOT_FOUND && e.status() != Status.UNAVAILABLE) {
        fail(e);
        notifyAll();
      }
      retryNanos = System.nanoTime() + RETRY_NANOS;
      var _ = hasReached(retryNanos);
    }
  }

  /**
   * Hangs up on the producer. The stream then fails if the fault is our own, or it does not
   * reconnect.
   */
  void lose(SysmemException reason, boolean isOurOwn, boolean isExpected) {
    if (reason.status() == Status.RECLAIMED) {
      dropFrames(-1);
    }
    Optional.ofNullable(source).ifPresent(Source::hangUp);
    source = null;
    if (isOurOwn || !options.contains(FrameConsumer.Option.RECONNECT)) {
      pendingFailure = reason;
    } else if (!isExpected) {
      LOG.warn(
          "The stream at {} waits for its next producer: {}",
          Printable.escape(path.toString()),
          reason.getMessage());
    }
    retryNanos =
        System.nanoTime() + (reason.status() == Status.PEER_CLOSED ? RETRY_NANOS : PENALTY_NANOS);
  }

  void arrive(Source from, Optional<Turn> frame, boolean isDroppable) {
    if (frame.isPresent() || arrivals.isEmpty() || arrivals.getLast().frame().isPresent()) {
      arrivals.add(new Arrival(frame, from, isDroppable));
    }
    if (arrivals.size() > MAX_WAITING_COUNT) {
      dropFrames(-1);
      lose(
          new SysmemException(
              Status.INVALID_ARGS, "the producer sends more frames than its credit allows"),
          false,
          false);
    }
  }

  /**
   * Drops the waiting frames whose deadlines are after a time. With a negative one, it drops all
   * that waits.
   */
  void dropFrames(long dueByNanos) {
    arrivals.removeIf(
        arrival -> {
          boolean isDropped =
              arrival.frame().map(frame -> frame.picture.deadlineNanos).orElse(0L) > dueByNanos;
          if (isDropped) {
            arrival.frame().ifPresent(arrival.source()::drop);
          }
          return isDropped;
        });
  }

  private long dueNanos(Arrival arrival) {
    return arrival
        .frame()
        .map(frame -> frame.picture.deadlineNanos)
        .filter(nanos -> nanos > 0)
        .map(nanos -> nanos - latencyNanos)
        .orElse(0L);
  }

  private Optional<Arrival> takeDue() {
    while (!arrivals.isEmpty() && hasReached(dueNanos(arrivals.getFirst()))) {
      Arrival first = arrivals.removeFirst();
      long dueNanos = dueNanos(first);
      first
          .frame()
          .ifPresent(
              frame -> frame.picture.lateNanos = dueNanos == 0 ? 0 : System.nanoTime() - dueNanos);
      if (!first.isDroppable()
          || dueNanos == 0
          || arrivals.isEmpty()
          || arrivals.getFirst().frame().isEmpty()
          || !hasReached(dueNanos(arrivals.getFirst()))) {
        first.source().handOver(first.frame());
        return Optional.of(first);
      }
      first.frame().ifPresent(first.source()::drop);
    }
    return Optional.empty();
  }

  @Override
  public Optional<Frame> next(Duration timeout) throws InterruptedException {
    return await(timeout, "no frame came from " + Printable.escape(path.toString()), this::takeDue)
        .frame()
        .map(Frame.class::cast);
  }

  @Override
  public void setLatency(Duration latency) {
    change(
        () -> {
          latencyNanos = Math.clamp(TimeUnit.NANOSECONDS.convert(latency), 0, 60 * SECOND);
          Optional.ofNullable(source).ifPresent(Source::tellState);
        });
  }

  @Override
  public void setPaused(boolean paused) {
    change(
        () -> {
          isPaused = paused;
          if (source != null) {
            source.tellState();
            dropFrames(source.isSkipped() ? 0 : Long.MAX_VALUE);
          }
        });
  }

  @Override
  void leave() {
    dropFrames(-1);
    Optional.ofNullable(source).ifPresent(Source::leave);
  }
}
