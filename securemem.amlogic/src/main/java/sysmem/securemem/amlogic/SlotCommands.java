package sysmem.securemem.amlogic;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;
import java.util.HexFormat;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.UUID;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.TeeDevice;
import sysmem.api.tee.TeeParameter;
import sysmem.support.secure.TeeSession;
import sysmem.support.tee.TeeResults;
import sysmem.support.tee.TeeTransport;

/**
 * Carries commands to Amlogic's secmem trusted app. The caller locks the session.
 *
 * <p>A call has four parameters: a buffer that goes both ways, two unused, and an output value. The
 * buffer is a row of 32-byte slots, each a type and a little-endian value; the first repeats the
 * command, and a reply overwrites from there.
 */
final class SlotCommands {
  private static final UUID APP = UUID.fromString("2c1a33c0-44cc-11e5-bc3b-0002a5d5c51b");
  private static final long SHARED_BYTES = 4096;
  private static final long SLOT_BYTES = 32;
  private static final int SLOT_TYPE_U32 = 1;

  private static final ValueLayout.OfInt SLOT_WORD = JAVA_INT.withOrder(ByteOrder.LITTLE_ENDIAN);

  /** The command may have run, or partly run. */
  private static final Set<Integer> NO_ANSWER =
      Set.of(TeeResults.COMMUNICATION, TeeResults.TARGET_DEAD);

  /**
   * How a command went.
   *
   * @param error the TEE's result, or if that is 0 the app's own; 0 only if both are
   * @param value the first slot, if it holds a number
   */
  record Reply(int error, OptionalLong value) {}

  private final TeeTransport tee;
  private final TeeSession session;

  SlotCommands(TeeDevice device, TeeSession session) {
    tee = new TeeTransport(device);
    this.session = session;
  }

  /** Opens a session with the app. That changes nothing in the firmware. */
  static TeeSession open(TeeDevice device) {
    var tee = new TeeTransport(device);
    int sessionId = tee.openSession(APP, "the secmem trusted app");
    try {
      TeeTransport.Shared shared = tee.allocate(SHARED_BYTES);
      return new TeeSession(
          sessionId, shared.id(), device.mapSharedMemory(shared.descriptor(), SHARED_BYTES));
    } catch (SysmemException e) {
      tee.closeSession(sessionId);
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
    TeeTransport.Answer answer = send(command, slots.byteSize());
    boolean hasNumber = slots.get(SLOT_WORD, 0) == SLOT_TYPE_U32;
    return new Reply(
        answer.result() != 0 ? answer.result() : (int) answer.slots().getLast().a(),
        hasNumber
            ? OptionalLong.of(Integer.toUnsignedLong(slots.get(SLOT_WORD, Integer.BYTES)))
            : OptionalLong.empty());
  }

  private TeeTransport.Answer send(int command, long sizeBytes) {
    String lost = "the TEE did not answer command " + command + ": ";
    TeeTransport.Answer answer;
    try {
      answer =
          tee.invoke(
              session.id(),
              command,
              List.of(
                  TeeTransport.Slot.memory(
                      TeeParameter.Direction.INOUT, session.sharedMemoryId(), 0, sizeBytes),
                  TeeTransport.Slot.NONE,
                  TeeTransport.Slot.NONE,
                  TeeTransport.Slot.value(TeeParameter.Direction.OUTPUT, 0, 0)));
    } catch (SysmemException e) {
      throw new SysmemException(Status.STATE_UNKNOWN, lost + e.getMessage(), e);
    }
    if (NO_ANSWER.contains(answer.result())) {
      throw new SysmemException(Status.STATE_UNKNOWN, lost + hex(answer.result()));
    }
    return answer;
  }

  static String hex(int word) {
    return "0x" + HexFormat.of().withUpperCase().toHexDigits(word);
  }
}
