package sysmem.socket.server;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.notation.BadInputException;
import sysmem.socket.allocator.AllocatorInterface;
import sysmem.socket.allocator.PeerContext;
import sysmem.socket.allocator.ReplyDescriptors;
import sysmem.socket.allocator.Session;
import sysmem.socket.varlink.Call;
import sysmem.socket.varlink.Framer;
import sysmem.socket.varlink.Messages;
import sysmem.socket.varlink.VarlinkError;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.StreamSocket;

/**
 * Reads one peer's calls and sends the replies, on a thread of its own. Whatever that peer does, it
 * holds up only this thread: even closing a descriptor that it has sent can block.
 */
final class Connection implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
  private static final int READ_BYTES = 16 << 10;

  /** How long a peer may leave no room for a reply. */
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  private static final Duration FOR_EVER = Duration.ofDays(365);

  /** A descriptor from the peer. */
  private record Incoming(Descriptor descriptor, Runnable refund) {
    void close() {
      try {
        descriptor.close();
      } finally {
        refund.run();
      }
    }
  }

  private final StreamSocket socket;
  private final PeerContext context;
  private final Session session;
  private final Framer<Incoming> framer = new Framer<>();
  private final CompletableFuture<Boolean> stopped = new CompletableFuture<>();
  private Runnable refundPartial = () -> {};

  /** Ends the charge for the descriptors that the peer has yet to read, if there are any. */
  private @Nullable Runnable refundUnread;

  Connection(StreamSocket socket, PeerContext context, AllocatorInterface service, long pid) {
    this.socket = socket;
    this.context = context;
    session = new Session(service, context, pid, () -> socket.hangsUpWithin(Duration.ZERO));
  }

  /** Sends an error if there is room for it at once. */
  static void sendFinalError(StreamSocket socket, VarlinkError error) {
    try {
      socket.send(error.encode(), Duration.ZERO);
    } catch (SysmemException e) {
      LOG.debug("A peer misses why it is cut off", e);
    }
  }

  /** Has the connection end soon, from any thread. */
  void stop() {
    stopped.complete(true);
    socket.shutDown();
  }

  @Override
  public void run() {
    try {
      serve();
    } catch (BadInputException e) {
      sendFinalError(socket, AllocatorInterface.failed(e));
    } catch (SysmemException e) {
      sendFinalError(socket, AllocatorInterface.failed(e));
    } finally {
      socket.shutDown();
      session.close();
      refundPartial.run();
      framer.drain(Incoming::close);
      // Hanging up does not take descriptors back, so the peer is charged, and counted, until it
      // closes its end.
      for (int round = 0; !settleUnread() && !stopped.isDone(); round++) {
        stopped
            .copy()
            .completeOnTimeout(false, pause(round).toMillis(), TimeUnit.MILLISECONDS)
            .join();
      }
      Optional.ofNullable(refundUnread).ifPresent(Runnable::run);
    }
  }

  private void serve() {
    byte[] bytes = new byte[READ_BYTES];
    for (int round = 0; !stopped.isDone(); round++) {
      StreamSocket.Received received =
          socket
              .receive(bytes, Framer.MAX_DESCRIPTORS, settleUnread() ? FOR_EVER : pause(round))
              .orElse(null);
      if (received == null) {
        continue;
      }
      if (received.byteCount() == 0) {
        return;
      }
      round = -1;
      var _ = settleUnread();
      framer.feed(bytes, received.byteCount(), charged(received));
      refundPartial.run();
      refundPartial = context.chargeBytes(2L * framer.partialBytes());
      for (var frame = framer.next(); frame.isPresent(); frame = framer.next()) {
        handle(frame.get());
      }
    }
  }

  private List<Incoming> charged(StreamSocket.Received received) {
    var incoming = new ArrayList<Incoming>();
    try {
      if (received.someWereDropped()) {
        throw received.descriptors().size() < Framer.MAX_DESCRIPTORS
            ? new SysmemException(
                Status.NO_MEMORY, "a descriptor was lost: the allocator has too many open")
            : Framer.tooManyDescriptors();
      }
      received
          .descriptors()
          .forEach(
              descriptor -> incoming.add(new Incoming(descriptor, context.chargeDescriptors(1))));
      return incoming;
    } catch (RuntimeException e) {
      incoming.forEach(Incoming::close);
      received.descriptors().forEach(Descriptor::close);
      throw e;
    }
  }

  private void handle(Framer.Frame<Incoming> frame) {
    try (var replyDescriptors = new ReplyDescriptors(context)) {
      Call call;
      byte[] reply;
      try {
        call =
            Call.parse(
                frame.bytes(),
                frame.descriptors().stream()
                    .map(incoming -> incoming.descriptor().number())
                    .toList());
        reply = answer(call, replyDescriptors);
      } finally {
        frame.descriptors().forEach(Incoming::close);
      }
      if (!call.isOneway()) {
        send(reply, replyDescriptors);
      }
    }
  }

  private byte[] answer(Call call, ReplyDescriptors replyDescriptors) {
    try {
      return Messages.encode(
          Messages.object().add("parameters", session.answer(call, replyDescriptors)));
    } catch (VarlinkError error) {
      replyDescriptors.close();
      return error.encode();
    }
  }

  private void send(byte[] reply, ReplyDescriptors replyDescriptors) {
    int[] descriptors = replyDescriptors.numbers();
    try {
      if (descriptors.length > 0) {
        awaitReading();
      }
      socket.send(reply, TIMEOUT, descriptors);
    } catch (SysmemException e) {
      // What a peer sent before it closed still counts: the next call may be its clean leave.
      if (e.status() != Status.PEER_CLOSED) {
        throw e;
      }
    } finally {
      if (descriptors.length > 0 && refundUnread == null) {
        refundUnread = replyDescriptors.sent();
      }
    }
  }

  /**
   * Descriptors wait until all earlier replies have been read. That bounds how many are in flight,
   * and keeps clients from taking them for an earlier reply's, as systemd 257 would.
   */
  private void awaitReading() {
    long startNanos = System.nanoTime();
    for (int round = 0; socket.hasUnread(); round++) {
      if (socket.hangsUpWithin(pause(round))) {
        throw new SysmemException(Status.PEER_CLOSED, "the peer has hung up");
      }
      if (System.nanoTime() - startNanos > TIMEOUT.toNanos()) {
        throw new SysmemException(Status.TIMED_OUT, "earlier replies have not been read");
      }
    }
    var _ = settleUnread();
  }

  /** Tells whether no descriptors are unread. */
  private boolean settleUnread() {
    if (refundUnread != null && !socket.hasUnread()) {
      refundUnread.run();
      refundUnread = null;
    }
    return refundUnread == null;
  }

  /** The kernel does not say when a peer has read, so we look, less and less often. */
  private static Duration pause(int round) {
    return Duration.ofMillis(1L << Math.min(round, 9));
  }
}
