package sysmem.support.internal.linux;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.foreign.ValueLayout;
import java.nio.file.Path;
import java.util.ArrayList;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.Ioctl;
import sysmem.support.linux.StreamSocket;
import sysmem.support.text.Printable;

/** The calls that all our Unix sockets share. None of them blocks. */
public final class SocketCalls {
  public static final int AF_UNIX = 1;
  public static final int STREAM = 1;
  public static final int DATAGRAM = 2;
  public static final int SEQPACKET = 5;
  public static final int CLOEXEC_AND_NONBLOCK = 0x8_0800;
  public static final int SHUT_RD = 0;
  public static final int SHUT_RDWR = 2;

  private static final int SUN_PATH_BYTES = 108;
  private static final int MSG_DONTWAIT_AND_NOSIGNAL = 0x4040;
  private static final int MSG_DONTWAIT_AND_CMSG_CLOEXEC = 0x4000_0040;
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
  private static final StructLayout CMSGHDR =
      MemoryLayout.structLayout(
          JAVA_LONG.withName("len"), JAVA_INT.withName("level"), JAVA_INT.withName("type"));

  private SocketCalls() {}

  public static String nameOf(Path path) {
    return "socket " + Printable.escape(path.toString());
  }

  /** Makes a socket, and binds or connects it to an address. */
  public static Descriptor open(int type, Syscall attach, String address, String name) {
    byte[] text = address.getBytes(UTF_8);
    if (text.length == 0 || text.length >= SUN_PATH_BYTES) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the path of " + name + " must have 1 to " + (SUN_PATH_BYTES - 1) + " bytes");
    }
    Descriptor socket =
        Descriptor.adopt(
            (int) Syscall.SOCKET.call(name, AF_UNIX, type | CLOEXEC_AND_NONBLOCK), name);
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment sockaddr = arena.allocate(Short.BYTES + text.length, Short.BYTES);
      sockaddr.set(ValueLayout.JAVA_SHORT, 0, (short) AF_UNIX);
      sockaddr.asSlice(Short.BYTES).copyFrom(MemorySegment.ofArray(text));
      attach.call(name, socket.number(), sockaddr.address(), sockaddr.byteSize());
      return socket;
    } catch (RuntimeException e) {
      socket.close();
      throw e;
    }
  }

  public static Descriptor accept(Descriptor listener) {
    return Descriptor.adopt(
        (int)
            Syscall.ACCEPT4.call(
                listener.toString(), listener.number(), 0, 0, CLOEXEC_AND_NONBLOCK),
        listener.toString());
  }

  /** Returns how many of the bytes went; the descriptors go with the first. */
  public static int send(Descriptor socket, MemorySegment bytes, int... descriptors) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment rights =
          descriptors.length == 0 ? MemorySegment.NULL : rights(arena, descriptors.length);
      if (descriptors.length > 0) {
        rights.set(JAVA_LONG, Ioctl.offset(CMSGHDR, "len"), rights.byteSize());
        rights.set(JAVA_INT, Ioctl.offset(CMSGHDR, "level"), SOL_SOCKET);
        rights.set(JAVA_INT, Ioctl.offset(CMSGHDR, "type"), SCM_RIGHTS);
        rights.asSlice(CMSGHDR.byteSize()).copyFrom(MemorySegment.ofArray(descriptors));
      }
      MemorySegment message =
          message(arena, arena.allocate(bytes.byteSize()).copyFrom(bytes), rights);
      return (int)
          Syscall.SENDMSG.call(
              socket.toString(), socket.number(), message.address(), MSG_DONTWAIT_AND_NOSIGNAL);
    }
  }

  public static StreamSocket.Received receive(Descriptor socket, byte[] into, int maxDescriptors) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment rights = rights(arena, maxDescriptors);
      MemorySegment bytes = arena.allocate(into.length);
      MemorySegment message = message(arena, bytes, rights);
      int byteCount =
          (int)
              Syscall.RECVMSG.call(
                  socket.toString(),
                  socket.number(),
                  message.address(),
                  MSG_DONTWAIT_AND_CMSG_CLOEXEC);
      MemorySegment.copy(bytes, JAVA_BYTE, 0, into, 0, byteCount);
      var descriptors = new ArrayList<Descriptor>();
      long end =
          rights.get(JAVA_INT, Ioctl.offset(CMSGHDR, "type")) == SCM_RIGHTS
              ? rights.get(JAVA_LONG, Ioctl.offset(CMSGHDR, "len"))
              : 0;
      for (long offset = CMSGHDR.byteSize(); offset < end; offset += Integer.BYTES) {
        descriptors.add(Descriptor.adopt(rights.get(JAVA_INT, offset), "a received descriptor"));
      }
      return new StreamSocket.Received(
          byteCount,
          descriptors,
          (message.get(JAVA_INT, Ioctl.offset(MSGHDR, "flags")) & MSG_CTRUNC) != 0);
    }
  }

  /** Returns an option of the socket level, as so many ints. */
  public static int[] option(int socket, int option, int intCount) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment value = arena.allocate(JAVA_INT, intCount);
      Syscall.GETSOCKOPT.call(
          "descriptor " + socket,
          socket,
          SOL_SOCKET,
          option,
          value.address(),
          arena.allocateFrom(JAVA_INT, (int) value.byteSize()).address());
      return value.toArray(JAVA_INT);
    }
  }

  private static MemorySegment rights(Arena arena, int descriptorCount) {
    return arena.allocate(CMSGHDR.byteSize() + (long) descriptorCount * Integer.BYTES, Long.BYTES);
  }

  private static MemorySegment message(Arena arena, MemorySegment bytes, MemorySegment rights) {
    MemorySegment message = arena.allocate(MSGHDR);
    message.set(
        ADDRESS,
        Ioctl.offset(MSGHDR, "iov"),
        arena.allocateFrom(JAVA_LONG, bytes.address(), bytes.byteSize()));
    message.set(JAVA_LONG, Ioctl.offset(MSGHDR, "iovlen"), 1);
    message.set(ADDRESS, Ioctl.offset(MSGHDR, "control"), rights);
    message.set(JAVA_LONG, Ioctl.offset(MSGHDR, "controllen"), rights.byteSize());
    return message;
  }
}
