package sysmem.support.linux;

import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.SocketCalls;
import sysmem.support.internal.linux.Syscall;

/**
 * A Unix stream socket that passes descriptors. Any thread may close it, which ends the waits of
 * the others.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 */
public final class UnixSocket implements AutoCloseable {
  private static final int BACKLOG = 16;

  private final Descriptor socket;

  /** Held for reading during each call, so that the number is not closed and reused under it. */
  private final ReadWriteLock inUse = new ReentrantReadWriteLock();

  private final AtomicBoolean closed = new AtomicBoolean();

  private UnixSocket(Descriptor socket) {
    this.socket = socket;
  }

  /** Connects to a listener. */
  public static UnixSocket connect(Path path) {
    return open(path, Syscall.CONNECT);
  }

  /** Makes the socket file and listens on it. The caller deletes the file. */
  public static UnixSocket listen(Path path) {
    return open(path, Syscall.BIND);
  }

  private static UnixSocket open(Path path, Syscall attach) {
    var opened =
        new UnixSocket(
            SocketCalls.open(
                SocketCalls.STREAM, attach, path.toString(), SocketCalls.nameOf(path)));
    try {
      if (attach == Syscall.BIND) {
        Syscall.LISTEN.call(opened.socket.toString(), opened.socket.number(), BACKLOG);
      }
      return opened;
    } catch (RuntimeException e) {
      opened.close();
      throw e;
    }
  }

  /** Waits for a connection. */
  public UnixSocket accept(Duration timeout) {
    return new UnixSocket(whenReady(Poll.READABLE, timeout, () -> SocketCalls.accept(socket)));
  }

  /** Sends a copy of a descriptor, with one byte of data. */
  public void send(int descriptor, Duration timeout) {
    var _ =
        whenReady(
            Poll.WRITABLE,
            timeout,
            () -> SocketCalls.send(socket, MemorySegment.ofArray(new byte[1]), descriptor));
  }

  /** Receives one byte, and the one descriptor that must come with it. */
  public Descriptor receive(Duration timeout) {
    StreamSocket.Received received =
        whenReady(Poll.READABLE, timeout, () -> SocketCalls.receive(socket, new byte[1], 2));
    if (received.byteCount() == 0) {
      requireOpen();
      throw new SysmemException(Status.PEER_CLOSED, "the other end of " + socket + " has closed");
    }
    int count = received.descriptors().size();
    if (count == 1 && !received.someWereDropped()) {
      return received.descriptors().getFirst();
    }
    received.descriptors().forEach(Descriptor::close);
    throw received.someWereDropped() && count < 2
        ? new SysmemException(
            Status.NO_MEMORY,
            "a descriptor from " + socket + " was lost: the process is out of file descriptors")
        : new SysmemException(
            Status.INVALID_ARGS,
            "a byte came from "
                + socket
                + " with "
                + (count == 0 ? "no descriptor" : "several descriptors"));
  }

  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    Syscall.SHUTDOWN.callOnce(socket.number(), SocketCalls.SHUT_RDWR);
    inUse.writeLock().lock();
    try {
      socket.close();
    } finally {
      inUse.writeLock().unlock();
    }
  }

  private <T> T whenReady(short event, Duration timeout, Supplier<T> call) {
    long startNanos = System.nanoTime();
    inUse.readLock().lock();
    try {
      while (true) {
        requireOpen();
        try {
          return call.get();
        } catch (SysmemException e) {
          requireOpen();
          if (e.status() != Status.UNAVAILABLE) {
            throw e;
          }
        }
        if (!Poll.isReadyWithin(
            timeout.minusNanos(System.nanoTime() - startNanos), event, socket)) {
          throw new SysmemException(
              Status.TIMED_OUT,
              "nothing happened on " + socket + " within " + timeout.toMillis() + " ms");
        }
      }
    } finally {
      inUse.readLock().unlock();
    }
  }

  private void requireOpen() {
    if (closed.get()) {
      throw new SysmemException(Status.BAD_STATE, socket + " is closed");
    }
  }
}
