package sysmem.support.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import sysmem.support.internal.linux.SocketCalls;
import sysmem.support.internal.linux.Syscall;

/**
 * Accepts {@link StreamSocket}s. One platform thread uses and closes it; any other may only {@link
 * #stop} it.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 *
 * @since 1.1
 */
public final class StreamListener implements AutoCloseable {
  private static final int BACKLOG = 1024;
  private static final int SO_ACCEPTCONN = 30;
  private static final int F_SETFD = 2;
  private static final int F_SETFL = 4;
  private static final int FD_CLOEXEC = 1;
  private static final int O_NONBLOCK = 0x800;
  private static final int FIRST_ACTIVATED = 3;
  private static final Duration FOR_EVER = Duration.ofDays(365);

  private final Descriptor socket;

  /** Its hang-up ends the wait. A socket that systemd shares with us must not be shut down. */
  private final Lifeline.Pair stopSignal;

  /** A connection that was passed in place of a listener, until it has been accepted. */
  private boolean isConnection;

  private boolean spent;

  private StreamListener(Descriptor socket) {
    this.socket = socket;
    try {
      stopSignal = Lifeline.open();
    } catch (RuntimeException e) {
      socket.close();
      throw e;
    }
  }

  /** Makes the socket file, has it prepared, and only then listens. The caller deletes the file. */
  public static StreamListener bind(Path path, Runnable prepare) {
    var listener =
        new StreamListener(
            SocketCalls.open(
                SocketCalls.STREAM, Syscall.BIND, path.toString(), SocketCalls.nameOf(path)));
    try {
      prepare.run();
      Syscall.LISTEN.call(SocketCalls.nameOf(path), listener.socket.number(), BACKLOG);
      return listener;
    } catch (RuntimeException e) {
      listener.close();
      throw e;
    }
  }

  /** Tells whether systemd has passed this process a socket. */
  public static boolean isActivated() {
    return Long.toString(ProcessHandle.current().pid()).equals(System.getenv("LISTEN_PID"))
        && Objects.requireNonNullElse(System.getenv("LISTEN_FDS"), "").matches("[1-9]\\d*");
  }

  /** Listens on a copy of that socket, so that it is still there for a successor. */
  public static StreamListener activated() {
    boolean listens = SocketCalls.option(FIRST_ACTIVATED, SO_ACCEPTCONN, 1)[0] != 0;
    Syscall.FCNTL.call("the activated socket", FIRST_ACTIVATED, F_SETFD, FD_CLOEXEC);
    Syscall.FCNTL.call("the activated socket", FIRST_ACTIVATED, F_SETFL, O_NONBLOCK);
    var listener = new StreamListener(Descriptor.duplicate(FIRST_ACTIVATED));
    listener.isConnection = !listens;
    return listener;
  }

  /** Tells systemd, if it has asked, that the service is ready. */
  public static void announceReady() {
    String address = System.getenv("NOTIFY_SOCKET");
    if (address != null) {
      try (Descriptor socket =
          SocketCalls.open(
              SocketCalls.DATAGRAM,
              Syscall.CONNECT,
              address.replaceFirst("^@", "\0"),
              "NOTIFY_SOCKET")) {
        SocketCalls.send(socket, MemorySegment.ofArray("READY=1".getBytes(UTF_8)));
      }
    }
  }

  /** Waits for a connection, and returns nothing once it is stopped. */
  public Optional<StreamSocket> accept() {
    if (isConnection && !spent) {
      spent = true;
      return Optional.of(new StreamSocket(Descriptor.duplicate(socket.number())));
    }
    while (!isStoppedWithin(isConnection ? FOR_EVER : Duration.ZERO)) {
      if (!isConnection && Poll.await(FOR_EVER, Poll.READABLE, socket, stopSignal.far()) != 0) {
        return Optional.of(new StreamSocket(SocketCalls.accept(socket)));
      }
    }
    return Optional.empty();
  }

  /** Waits to be stopped, and tells whether it has been. */
  public boolean isStoppedWithin(Duration timeout) {
    return Poll.await(timeout, Poll.READABLE, stopSignal.far()) != 0;
  }

  /** Ends any wait, now and later. */
  public void stop() {
    stopSignal.near().close();
  }

  @Override
  public void close() {
    stop();
    stopSignal.far().close();
    socket.close();
  }
}
