package sysmem.support.internal.linux;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Optional;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.StreamSocket;

/**
 * A Unix {@code SOCK_SEQPACKET} socket, which listens or is connected. One thread waits on it and
 * closes it. Any thread may send, or shut it down.
 */
public final class RecordSocket implements AutoCloseable {
  private static final int BACKLOG = 64;
  private static final int POLLIN = 1;
  private static final int SO_PEERCRED = 17;
  private static final int TYPE_MASK = 0xF000;
  private static final int TYPE_SOCKET = 0xC000;
  private static final Duration FOR_EVER = Duration.ofDays(36_500);

  private final Descriptor socket;
  private volatile boolean isShutDown;

  private RecordSocket(Descriptor socket) {
    this.socket = socket;
  }

  private static RecordSocket open(Path path, Syscall attach) {
    return new RecordSocket(
        SocketCalls.open(SocketCalls.SEQPACKET, attach, path.toString(), SocketCalls.nameOf(path)));
  }

  /** Connects to a listener. */
  public static RecordSocket connect(Path path) {
    return open(path, Syscall.CONNECT);
  }

  /**
   * Makes the socket file with the mode 0660, in place of one that nobody listens on. The caller
   * deletes it.
   */
  public static RecordSocket listen(Path path) throws IOException {
    if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)
        && ((Integer) Files.getAttribute(path, "unix:mode", LinkOption.NOFOLLOW_LINKS) & TYPE_MASK)
            == TYPE_SOCKET) {
      try {
        connect(path).close();
      } catch (SysmemException e) {
        if (e.status() == Status.UNAVAILABLE) {
          Files.deleteIfExists(path);
        }
      }
    }
    RecordSocket listener = open(path, Syscall.BIND);
    try {
      Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rw-rw----"));
      Syscall.LISTEN.call(listener.socket.toString(), listener.socket.number(), BACKLOG);
      return listener;
    } catch (IOException | RuntimeException e) {
      listener.close();
      throw e;
    }
  }

  /** Waits for a connection, and returns nothing once this is shut down. */
  public Optional<RecordSocket> accept() {
    while (socket.await(POLLIN, FOR_EVER) && !isShutDown) {
      try {
        return Optional.of(new RecordSocket(SocketCalls.accept(socket)));
      } catch (SysmemException e) {
        if (e.status() != Status.UNAVAILABLE) {
          throw e;
        }
      }
    }
    return Optional.empty();
  }

  /** Waits for a record, with one descriptor at most. It has no bytes at the end. */
  public StreamSocket.Received receive(byte[] into) {
    while (true) {
      var _ = socket.await(POLLIN, FOR_EVER);
      try {
        return SocketCalls.receive(socket, into, 1);
      } catch (SysmemException e) {
        // A reset is reported once, ahead of the records that are still to be read.
        if (e.status() != Status.PEER_CLOSED && e.status() != Status.UNAVAILABLE) {
          throw e;
        }
      }
    }
  }

  /**
   * Sends a record without waiting.
   *
   * @throws SysmemException {@code UNAVAILABLE} if the other end has too much unread; {@code
   *     PEER_CLOSED} if it has gone
   */
  public synchronized void send(byte[] bytes, int... descriptors) {
    var _ = SocketCalls.send(socket, MemorySegment.ofArray(bytes), descriptors);
  }

  /** Returns the process that made the other end. */
  public int peerPid() {
    return SocketCalls.option(socket.number(), SO_PEERCRED, 3)[0];
  }

  /** Hangs up, and ends any wait. */
  public synchronized void shutDown() {
    if (!isShutDown) {
      isShutDown = true;
      Syscall.SHUTDOWN.callOnce(socket.number(), SocketCalls.SHUT_RDWR);
    }
  }

  @Override
  public void close() {
    shutDown();
    Descriptor detached;
    synchronized (this) {
      detached = Descriptor.adopt(socket.detach(), socket.toString());
    }
    // Outside the lock, as it also closes whatever is in flight to us, and that can block.
    detached.close();
  }
}
