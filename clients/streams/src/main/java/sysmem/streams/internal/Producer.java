package sysmem.streams.internal;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.image.ImageLayout;
import sysmem.streams.Frame;
import sysmem.streams.FrameProducer;
import sysmem.streams.Picture;
import sysmem.support.component.Threads;
import sysmem.support.internal.linux.RecordSocket;
import sysmem.support.text.Printable;

/** A producer's calls, and its socket. */
final class Producer extends End implements FrameProducer {
  private static final int MAX_CONSUMERS = 32;

  /** Oldest first. */
  final List<Peer> peers = new ArrayList<>();

  String caps = "";

  /**
   * Those that came with the constraints. Frames of an earlier collection may be sent under others
   * meanwhile.
   */
  String capsOfBuffers = "";

  String tags = "";
  long epoch;

  private final Set<FrameProducer.Option> options;
  private final RecordSocket listener;
  private final Sizing sizing = new Sizing(this);
  private final Negotiation negotiation = new Negotiation(this, sizing);
  private @Nullable Constraints constraints;

  /** The last frame that was sent. */
  private @Nullable Delivery current;

  private long serial;
  private boolean hasEnded;
  private boolean isListening = true;

  Producer(Supplier<Optional<Services>> services, Path path, Set<FrameProducer.Option> options) {
    super(services, path);
    this.options = options;
    try {
      listener = RecordSocket.listen(path);
    } catch (IOException e) {
      throw new SysmemException(
          Status.UNAVAILABLE, "cannot listen on " + Printable.escape(path + ": " + e), e);
    }
  }

  @Override
  void start(Runnable onEnded) {
    super.start(onEnded);
    Threads.named("sysmem-stream-listener")
        .newThread(
            () -> {
              try (listener) {
                for (Optional<RecordSocket> next = listener.accept();
                    next.isPresent();
                    next = listener.accept()) {
                  var peer = new Peer(this, next.get());
                  change(() -> admit(peer));
                }
              } catch (SysmemException e) {
                change(() -> fail(e));
              }
            })
        .start();
  }

  private void admit(Peer peer) {
    if (!isListening || peers.size() == MAX_CONSUMERS) {
      peer.dismiss(
          new SysmemException(
              Status.NO_MEMORY, isListening ? "it has 32 consumers already" : "it has stopped"));
    }
    peers.add(peer);
    peer.link.listen(peer);
  }

  boolean has(FrameProducer.Option option) {
    return options.contains(option);
  }

  void forgetCurrent() {
    Optional.ofNullable(current).ifPresent(Delivery::forget);
    current = null;
  }

  @Override
  void advance() {
    peers.removeIf(peer -> peer.isBroken);
    if (constraints != null && failure == null) {
      negotiation.advance(constraints);
    }
    if (failure != null) {
      SysmemException reason = failure;
      peers.forEach(peer -> peer.dismiss(reason));
      leave();
      return;
    }
    Share active = negotiation.active;
    if (active != null && active.isLive()) {
      sizing.advance(active, active.heldCount());
    }
    for (Peer peer : peers) {
      Optional.ofNullable(current).ifPresent(delivery -> delivery.catchUp(peer));
      if (hasEnded && !peer.hasEnd && peer.isPresent()) {
        peer.link.send("eos");
        peer.hasEnd = true;
      }
    }
  }

  @Override
  void leave() {
    if (isListening) {
      isListening = false;
      var _ = path.toFile().delete();
      listener.shutDown();
    }
    forgetCurrent();
    peers.forEach(peer -> peer.lost(""));
    negotiation.restart();
  }

  @Override
  public void configure(String newCaps, Constraints needs) {
    change(
        () -> {
          boolean differs = !needs.equals(constraints);
          if (differs || !newCaps.equals(caps)) {
            caps = Message.requireShort("caps", newCaps);
            forgetCurrent();
          }
          if (differs) {
            constraints = needs;
            capsOfBuffers = caps;
            negotiation.restart();
          }
        });
  }

  @Override
  public synchronized Frame acquire(Duration timeout) throws InterruptedException {
    if (constraints == null) {
      throw new SysmemException(Status.BAD_STATE, "the stream has not been configured");
    }
    return await(
        timeout,
        "no buffer was free",
        () -> Optional.ofNullable(negotiation.active).flatMap(this::tryToAcquire));
  }

  private Optional<Frame> tryToAcquire(Share share) {
    share.noteNeed(share.heldCount() + 1);
    if (current != null && !current.frame.slot.isHeld && sizing.findFree(share).isEmpty()) {
      forgetCurrent();
    }
    Optional<Slot> free = sizing.findFree(share);
    if (free.isEmpty()
        && share.refusal != null
        && share.heldCount() >= share.campingCount + share.spareCount) {
      throw new SysmemException(share.refusal.status(), share.refusal.getMessage(), share.refusal);
    }
    return free.map(
        slot -> {
          var frame =
              new Turn(this, slot, new Picture(), caps, tags, _ -> slot.isGone |= share.isRetired);
          ImageLayout image = share.settings().largestImage().orElseThrow();
          frame.picture.planes = image.planes();
          frame.picture.cropWidth = (int) image.codedWidth();
          frame.picture.cropHeight = (int) image.codedHeight();
          slot.isHeld = true;
          return frame;
        });
  }

  @Override
  public synchronized void send(Frame frame, Duration timeout) throws InterruptedException {
    if (!(frame instanceof Turn turn) || !turn.end.equals(this) || turn.isClosed()) {
      throw new SysmemException(
          Status.INVALID_ARGS, "the frame is closed, or is not this producer's");
    }
    boolean repeats = current != null && current.frame.equals(turn) && current.isStill;
    var delivery = new Delivery(this, turn, repeats ? serial : ++serial);
    try {
      var _ =
          await(
              timeout,
              "the consumer had no room",
              () -> delivery.mustWait() ? Optional.empty() : Optional.of(delivery));
    } catch (SysmemException | InterruptedException e) {
      change(delivery::forget);
      throw e;
    }
    change(
        () -> {
          forgetCurrent();
          resume(turn.picture.startsSegment && !repeats);
          current = delivery;
          if (!delivery.isStill) {
            peers.forEach(peer -> delivery.deliver(peer, false));
          }
          if (turn.slot.share.isRetired) {
            forgetCurrent();
          }
        });
  }

  private void resume(boolean startsSegment) {
    hasEnded = false;
    for (Peer peer : peers) {
      peer.hasEnd = false;
      peer.isDone = false;
      peer.lacksSegment |= startsSegment;
    }
  }

  @Override
  public void flush() {
    change(
        () -> {
          epoch++;
          forgetCurrent();
          resume(true);
          for (Peer peer : peers) {
            peer.lateNanos = 0;
            if (peer.isNew && peer.hasLoans()) {
              peer.link.send("flush " + epoch);
            }
          }
        });
  }

  @Override
  public synchronized void setTags(String text) {
    tags = Message.requireShort("tags", text);
  }

  @Override
  public synchronized Duration latency() {
    return Duration.ofNanos(
        peers.stream()
            .filter(Peer::isPresent)
            .mapToLong(peer -> peer.latencyNanos)
            .max()
            .orElse(0));
  }

  @Override
  public synchronized Duration lateness() {
    return Duration.ofNanos(
        peers.stream()
            .filter(peer -> peer.isReadyFor(negotiation.active))
            .mapToLong(peer -> peer.lateNanos)
            .min()
            .orElse(0));
  }

  @Override
  public void end(Duration timeout) throws InterruptedException {
    change(() -> hasEnded = true);
    // One who lags can still read the rest from its socket after we have gone.
    var _ =
        await(
            timeout,
            "the consumers did not take the end",
            () ->
                Optional.of(peers)
                    .filter(
                        all ->
                            all.stream()
                                .noneMatch(
                                    peer ->
                                        !peer.isDone
                                            && peer.graceNanos > 0
                                            && peer.isReadyFor(negotiation.active))));
  }

  @Override
  public void abort(String reason) {
    change(() -> fail(new SysmemException(Status.PEER_CLOSED, reason)));
  }
}
