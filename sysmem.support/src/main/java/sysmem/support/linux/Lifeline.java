package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.OptionalLong;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.SocketCalls;
import sysmem.support.internal.linux.Syscall;

/**
 * Our end of a pair of sockets whose other end is given away. Each side learns when the other has
 * gone, and only ours can send. Unlike a pipe, the far end cannot be opened again through {@code
 * /proc}, and has a number that identifies it. Thread-safe.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 *
 * @since 1.1
 */
public final class Lifeline implements AutoCloseable {
  /**
   * A new pair. Both ends are the caller's to close.
   *
   * @param near the end to keep
   * @param far the end to give away
   */
  public record Pair(Lifeline near, Descriptor far) {}

  private static final int SO_COOKIE = 57;

  private final Descriptor socket;
  private Runnable stopWatching = () -> {};
  private boolean closed;

  private Lifeline(Descriptor socket) {
    this.socket = socket;
  }

  /** Makes a pair. */
  public static Pair open() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment ends = arena.allocate(JAVA_INT, 2);
      // Blocking, as the holder of the far end expects; our own calls never wait.
      Syscall.SOCKETPAIR.call(
          "a pair of sockets",
          SocketCalls.AF_UNIX,
          SocketCalls.SEQPACKET | Descriptor.READ_ONLY,
          0,
          ends.address());
      Syscall.SHUTDOWN.callOnce(ends.getAtIndex(JAVA_INT, 0), SocketCalls.SHUT_RD);
      return new Pair(
          new Lifeline(Descriptor.adopt(ends.getAtIndex(JAVA_INT, 0), "a lifeline")),
          Descriptor.adopt(ends.getAtIndex(JAVA_INT, 1), "a lifeline"));
    }
  }

  /**
   * Returns the number that the kernel gives a socket and never reuses; nothing for another kind of
   * file.
   */
  public static OptionalLong cookieOf(int descriptor) {
    try {
      int[] halves = SocketCalls.option(descriptor, SO_COOKIE, 2);
      return OptionalLong.of((long) halves[1] << Integer.SIZE | Integer.toUnsignedLong(halves[0]));
    } catch (SysmemException _) {
      return OptionalLong.empty();
    }
  }

  /**
   * Runs a quick action once every copy of the far end is closed. Call it once. The action may run
   * more often, and after closing.
   */
  public synchronized void onHangUp(Runnable action) {
    if (!closed) {
      stopWatching = Poller.watchAlone(socket, Poll.NONE, action);
    }
  }

  /** Sends a record, and tells whether anyone was there to take it. */
  public synchronized boolean send(String text) {
    try {
      return !closed && SocketCalls.send(socket, MemorySegment.ofArray(text.getBytes(UTF_8))) > 0;
    } catch (SysmemException _) {
      return false;
    }
  }

  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      try (socket) {
        stopWatching.run();
      }
    }
  }
}
