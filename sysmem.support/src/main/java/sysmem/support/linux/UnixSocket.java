package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.foreign.ValueLayout;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.stream.LongStream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.text.Printable;

/**
 * A Unix stream socket that passes descriptors. Any thread may close it, which ends the waits of
 * the others.
 */
public final class UnixSocket implements AutoCloseable {
  private static final int AF_UNIX = 1;
  private static final int SOCK_STREAM = 1;
  private static final int SOCK_CLOEXEC_AND_NONBLOCK = 0x8_0800;
  private static final int SUN_PATH_BYTES = 108;
  private static final int BACKLOG = 16;
  private static final int SHUT_RDWR = 2;
  private static final int MSG_NOSIGNAL = 0x4000;
  private static final int MSG_CMSG_CLOEXEC = 0x4000_0000;
  private static final int MSG_CTRUNC = 0x8;
  private static final int SOL_SOCKET = 1;
  private static final int SCM_RIGHTS = 1;

  private static final StructLayout MSGHDR =
      MemoryLayout.structLayout(
          ADDRESS.withName("name"),
          JAVA_LONG.withName("namelen"),
          ADDRESS.withName("iov"),
          JAVA_LONG.withName("iovlen"),
          ADDRESS.withName("control"),
          JAVA_LONG.withName("controllen"),
          JAVA_INT.withName("flags"),
          MemoryLayout.paddingLayout(4));

  /** A {@code cmsghdr} with its data, which alignment leaves room for two descriptors in. */
  private static final StructLayout RIGHTS =
      MemoryLayout.structLayout(
          JAVA_LONG.withName("len"),
          JAVA_INT.withName("level"),
          JAVA_INT.withName("type"),
          MemoryLayout.sequenceLayout(2, JAVA_INT).withName("data"));

  private static final long DATA_OFFSET = Ioctl.offset(RIGHTS, "data");

  private final Descriptor socket;

  /** Held for reading during each call, so that the number is not closed and reused under it. */
  private final ReadWriteLock inUse = new ReentrantReadWriteLock();

  private final AtomicBoolean closed = new AtomicBoolean();

  private UnixSocket(long number, String name) {
    socket = Descriptor.adopt((int) number, name);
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
    String name = "socket " + Printable.escape(path.toString());
    byte[] text = path.toString().getBytes(UTF_8);
    if (text.length == 0 || text.length >= SUN_PATH_BYTES) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the path of " + name + " must have 1 to " + (SUN_PATH_BYTES - 1) + " bytes");
    }
    var opened =
        new UnixSocket(
            Syscall.SOCKET.call(name, AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC_AND_NONBLOCK), name);
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment address = arena.allocate(Short.BYTES + SUN_PATH_BYTES, Short.BYTES);
      address.set(ValueLayout.JAVA_SHORT, 0, (short) AF_UNIX);
      address.asSlice(Short.BYTES).copyFrom(MemorySegment.ofArray(text));
      attach.call(name, opened.socket.number(), address.address(), address.byteSize());
      if (attach == Syscall.BIND) {
        Syscall.LISTEN.call(name, opened.socket.number(), BACKLOG);
      }
      return opened;
    } catch (RuntimeException e) {
      opened.close();
      throw e;
    }
  }

  /** Waits for a connection. */
  public UnixSocket accept(Duration timeout) {
    return new UnixSocket(
        whenReady(Poll.READABLE, timeout, Syscall.ACCEPT4, 0, 0, SOCK_CLOEXEC_AND_NONBLOCK),
        socket.toString());
  }

  /** Sends a copy of a descriptor, with one byte of data. */
  public void send(int descriptor, Duration timeout) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment rights = arena.allocate(RIGHTS);
      rights.set(JAVA_LONG, Ioctl.offset(RIGHTS, "len"), DATA_OFFSET + Integer.BYTES);
      rights.set(JAVA_INT, Ioctl.offset(RIGHTS, "level"), SOL_SOCKET);
      rights.set(JAVA_INT, Ioctl.offset(RIGHTS, "type"), SCM_RIGHTS);
      rights.set(JAVA_INT, DATA_OFFSET, descriptor);
      whenReady(
          Poll.WRITABLE,
          timeout,
          Syscall.SENDMSG,
          message(arena, rights).address(),
          MSG_NOSIGNAL,
          0);
    }
  }

  /** Receives one byte, and the one descriptor that must come with it. */
  public Descriptor receive(Duration timeout) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment rights = arena.allocate(RIGHTS);
      MemorySegment message = message(arena, rights);
      if (whenReady(Poll.READABLE, timeout, Syscall.RECVMSG, message.address(), MSG_CMSG_CLOEXEC, 0)
          == 0) {
        requireOpen();
        throw new SysmemException(Status.PEER_CLOSED, "the other end of " + socket + " has closed");
      }
      long count =
          rights.get(JAVA_INT, Ioctl.offset(RIGHTS, "type")) == SCM_RIGHTS
              ? (rights.get(JAVA_LONG, Ioctl.offset(RIGHTS, "len")) - DATA_OFFSET) / Integer.BYTES
              : 0;
      List<Descriptor> received =
          LongStream.range(0, count)
              .mapToObj(
                  i ->
                      Descriptor.adopt(
                          rights.get(JAVA_INT, DATA_OFFSET + i * Integer.BYTES),
                          "a received descriptor"))
              .toList();
      boolean someWereDropped =
          (message.get(JAVA_INT, Ioctl.offset(MSGHDR, "flags")) & MSG_CTRUNC) != 0;
      if (count == 1 && !someWereDropped) {
        return received.getFirst();
      }
      received.forEach(Descriptor::close);
      throw someWereDropped && count < 2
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
  }

  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    Syscall.SHUTDOWN.callOnce(socket.number(), SHUT_RDWR);
    inUse.writeLock().lock();
    try {
      socket.close();
    } finally {
      inUse.writeLock().unlock();
    }
  }

  private static MemorySegment message(Arena arena, MemorySegment rights) {
    MemorySegment message = arena.allocate(MSGHDR);
    message.set(
        ADDRESS,
        Ioctl.offset(MSGHDR, "iov"),
        arena.allocateFrom(JAVA_LONG, arena.allocate(1).address(), 1));
    message.set(JAVA_LONG, Ioctl.offset(MSGHDR, "iovlen"), 1);
    message.set(ADDRESS, Ioctl.offset(MSGHDR, "control"), rights);
    message.set(JAVA_LONG, Ioctl.offset(MSGHDR, "controllen"), rights.byteSize());
    return message;
  }

  private long whenReady(
      short event, Duration timeout, Syscall call, long first, long second, long third) {
    long startNanos = System.nanoTime();
    inUse.readLock().lock();
    try {
      while (true) {
        requireOpen();
        try {
          return call.call(socket.toString(), socket.number(), first, second, third);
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
