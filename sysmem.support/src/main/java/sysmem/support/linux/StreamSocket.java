package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.SocketCalls;
import sysmem.support.internal.linux.Syscall;

/**
 * One end of a Unix connection that carries bytes with descriptors. One platform thread uses and
 * closes it; any other may only {@link #shutDown} it.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 *
 * @since 1.1
 */
public final class StreamSocket implements AutoCloseable {
  /**
   * What one read brought. The descriptors are the caller's to close.
   *
   * @param byteCount 0 at the end of the stream
   * @param descriptors those that came with the last of the bytes
   * @param someWereDropped whether there were more than there was room for
   */
  public record Received(int byteCount, List<Descriptor> descriptors, boolean someWereDropped) {}

  /**
   * Who connected, as the kernel saw it then.
   *
   * @param pid 0 if it is in a namespace that we cannot see
   * @param uid the effective user
   */
  public record Credentials(long pid, long uid) {}

  private static final int SO_PEERCRED = 17;
  private static final int SIOCOUTQ = 0x5411;

  private final Descriptor socket;
  private boolean closed;

  StreamSocket(Descriptor socket) {
    this.socket = socket;
  }

  /** Connects to a listener. */
  public static StreamSocket connect(Path path) {
    return new StreamSocket(
        SocketCalls.open(
            SocketCalls.STREAM, Syscall.CONNECT, path.toString(), SocketCalls.nameOf(path)));
  }

  /** Returns who is at the other end. */
  public Credentials peer() {
    int[] ucred = SocketCalls.option(socket.number(), SO_PEERCRED, 3);
    return new Credentials(ucred[0], Integer.toUnsignedLong(ucred[1]));
  }

  /** Waits for bytes or for the end, and returns nothing if the time is up first. */
  public Optional<Received> receive(byte[] into, int maxDescriptors, Duration timeout) {
    return Poll.await(timeout, Poll.READABLE, socket) == 0
        ? Optional.empty()
        : Optional.of(SocketCalls.receive(socket, into, maxDescriptors));
  }

  /**
   * Sends all the bytes, with copies of the descriptors beside the first.
   *
   * @throws SysmemException {@code TIMED_OUT} if the other end does not take them in time
   */
  public void send(byte[] bytes, Duration timeout, int... descriptors) {
    long startNanos = System.nanoTime();
    for (int sent = 0; sent < bytes.length; ) {
      if (Poll.await(timeout.minusNanos(System.nanoTime() - startNanos), Poll.WRITABLE, socket)
          == 0) {
        throw new SysmemException(
            Status.TIMED_OUT, "the other end of " + socket + " does not read");
      }
      sent +=
          SocketCalls.send(
              socket,
              MemorySegment.ofArray(bytes).asSlice(sent),
              sent == 0 ? descriptors : new int[0]);
    }
  }

  /**
   * Tells whether the other end has yet to read, or to drop by closing, something that was sent.
   */
  public boolean hasUnread() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment count = arena.allocate(JAVA_INT);
      Syscall.IOCTL.call(socket.toString(), socket.number(), SIOCOUTQ, count.address());
      return count.get(JAVA_INT, 0) > 0;
    }
  }

  /** Waits for the other end to close or this one to be shut down, and tells whether it has. */
  public boolean hangsUpWithin(Duration timeout) {
    return Poll.await(timeout, Poll.NONE, socket) != 0;
  }

  /** Hangs up, and ends any wait. */
  public synchronized void shutDown() {
    if (!closed) {
      Syscall.SHUTDOWN.callOnce(socket.number(), SocketCalls.SHUT_RDWR);
    }
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    // Outside the lock, as it also closes whatever is in flight to us, and that can block.
    socket.close();
  }
}
