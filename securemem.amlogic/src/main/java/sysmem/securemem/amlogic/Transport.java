package sysmem.securemem.amlogic;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static sysmem.securemem.amlogic.TeeIoctl.INVOKE_ARG;
import static sysmem.securemem.amlogic.TeeIoctl.OPEN_SESSION_ARG;
import static sysmem.securemem.amlogic.TeeIoctl.PARAM;
import static sysmem.support.linux.Ioctl.offset;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;
import java.util.HexFormat;
import java.util.OptionalLong;
import java.util.Set;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.TeeDevice;
import sysmem.support.secure.TeeSession;

/**
 * Carries commands to Amlogic's secmem trusted app. The caller locks the session.
 *
 * <p>A call has four parameters: a buffer that goes both ways, two unused, and an output value. The
 * buffer is a row of 32-byte slots, each a type and a little-endian value; the first repeats the
 * command, and a reply overwrites from there.
 */
final class Transport {
  private static final byte[] APP_UUID =
      HexFormat.of().parseHex("2c1a33c044cc11e5bc3b0002a5d5c51b");
  private static final long SHARED_BYTES = 4096;
  private static final long SLOT_BYTES = 32;
  private static final int SLOT_TYPE_U32 = 1;
  private static final int PARAMETER_COUNT = 4;
  private static final ValueLayout.OfInt SLOT_WORD = JAVA_INT.withOrder(ByteOrder.LITTLE_ENDIAN);

  /** GlobalPlatform's COMMUNICATION and TARGET_DEAD: the command may have run, or partly run. */
  private static final Set<Integer> NO_ANSWER = Set.of(0xFFFF000E, 0xFFFF3024);

  /**
   * How a command went.
   *
   * @param error the TEE's result, or if that is 0 the app's own; 0 only if both are
   * @param value the first slot, if it holds a number
   */
  record Reply(int error, OptionalLong value) {}

  private final TeeDevice device;
  private final TeeSession session;

  Transport(TeeDevice device, TeeSession session) {
    this.device = device;
    this.session = session;
  }

  /** Opens a session with the app. That changes nothing in the firmware. */
  static TeeSession open(TeeDevice device) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment version = arena.allocate(TeeIoctl.VERSION_DATA);
      device.ioctl(TeeIoctl.VERSION, version);
      int implementation = version.get(JAVA_INT, offset(TeeIoctl.VERSION_DATA, "impl_id"));
      if (implementation != TeeIoctl.IMPL_ID_OPTEE) {
        throw new SysmemException(
            Status.NOT_SUPPORTED,
            device.name() + " is TEE implementation " + implementation + ", not OP-TEE");
      }
      MemorySegment open =
          arena.allocate(OPEN_SESSION_ARG).copyFrom(MemorySegment.ofArray(APP_UUID));
      device.ioctl(TeeIoctl.OPEN_SESSION, pointerTo(open, arena));
      int error = open.get(JAVA_INT, offset(OPEN_SESSION_ARG, "ret"));
      if (error != 0) {
        throw new SysmemException(
            Status.UNAVAILABLE,
            device.name()
                + " refuses a session with the secmem trusted app ("
                + hex(error)
                + "); is the app installed, and tee-supplicant running?");
      }
      return withSharedMemory(
          device, open.get(JAVA_INT, offset(OPEN_SESSION_ARG, "session")), arena);
    }
  }

  private static TeeSession withSharedMemory(TeeDevice device, int sessionId, Arena arena) {
    try {
      MemorySegment shared = arena.allocate(TeeIoctl.SHM_ALLOC_DATA);
      shared.set(JAVA_LONG, offset(TeeIoctl.SHM_ALLOC_DATA, "size"), SHARED_BYTES);
      int descriptor = device.ioctl(TeeIoctl.SHM_ALLOC, shared);
      return new TeeSession(
          sessionId,
          shared.get(JAVA_INT, offset(TeeIoctl.SHM_ALLOC_DATA, "id")),
          device.mapSharedMemory(descriptor, SHARED_BYTES));
    } catch (SysmemException e) {
      device.ioctl(TeeIoctl.CLOSE_SESSION, arena.allocateFrom(JAVA_INT, sessionId));
      throw e;
    }
  }

  /**
   * Sends a command with 32-bit arguments.
   *
   * @throws SysmemException {@code STATE_UNKNOWN} if no answer came
   */
  Reply invoke(int command, long... arguments) {
    MemorySegment slots =
        session.sharedMemory().asSlice(0, (1 + arguments.length) * SLOT_BYTES).fill((byte) 0);
    for (int slot = 0; slot <= arguments.length; slot++) {
      slots.set(SLOT_WORD, slot * SLOT_BYTES, SLOT_TYPE_U32);
      slots.set(
          SLOT_WORD,
          slot * SLOT_BYTES + Integer.BYTES,
          slot == 0 ? command : (int) arguments[slot - 1]);
    }
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment call =
          arena.allocate(INVOKE_ARG.byteSize() + PARAMETER_COUNT * PARAM.byteSize(), Long.BYTES);
      call.set(JAVA_INT, offset(INVOKE_ARG, "func"), command);
      call.set(JAVA_INT, offset(INVOKE_ARG, "session"), session.id());
      call.set(JAVA_INT, offset(INVOKE_ARG, "num_params"), PARAMETER_COUNT);
      MemorySegment buffer = call.asSlice(INVOKE_ARG.byteSize(), PARAM);
      buffer.set(JAVA_LONG, offset(PARAM, "attr"), TeeIoctl.ATTR_MEMREF_INOUT);
      buffer.set(JAVA_LONG, offset(PARAM, "b"), slots.byteSize());
      buffer.set(JAVA_LONG, offset(PARAM, "c"), session.sharedMemoryId());
      MemorySegment status = call.asSlice(call.byteSize() - PARAM.byteSize(), PARAM);
      status.set(JAVA_LONG, offset(PARAM, "attr"), TeeIoctl.ATTR_VALUE_OUTPUT);

      int teeError = send(command, call, arena);
      boolean hasNumber = slots.get(SLOT_WORD, 0) == SLOT_TYPE_U32;
      return new Reply(
          teeError != 0 ? teeError : (int) status.get(JAVA_LONG, offset(PARAM, "a")),
          hasNumber
              ? OptionalLong.of(Integer.toUnsignedLong(slots.get(SLOT_WORD, Integer.BYTES)))
              : OptionalLong.empty());
    }
  }

  private int send(int command, MemorySegment call, Arena arena) {
    String lost = "the TEE did not answer command " + command + ": ";
    try {
      device.ioctl(TeeIoctl.INVOKE, pointerTo(call, arena));
    } catch (SysmemException e) {
      throw new SysmemException(Status.STATE_UNKNOWN, lost + e.getMessage(), e);
    }
    int error = call.get(JAVA_INT, offset(INVOKE_ARG, "ret"));
    if (NO_ANSWER.contains(error)) {
      throw new SysmemException(Status.STATE_UNKNOWN, lost + hex(error));
    }
    return error;
  }

  private static MemorySegment pointerTo(MemorySegment argument, Arena arena) {
    MemorySegment data = arena.allocate(TeeIoctl.BUF_DATA);
    data.set(ADDRESS, offset(TeeIoctl.BUF_DATA, "buf_ptr"), argument);
    data.set(JAVA_LONG, offset(TeeIoctl.BUF_DATA, "buf_len"), argument.byteSize());
    return data;
  }

  static String hex(int word) {
    return "0x" + HexFormat.of().withUpperCase().toHexDigits(word);
  }
}
