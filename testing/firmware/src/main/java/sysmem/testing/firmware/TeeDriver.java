package sysmem.testing.firmware;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * The simulated {@code /dev/tee0}. It takes the ioctls apart by their byte offsets, and hands
 * commands to the app.
 */
final class TeeDriver {
  private static final String APP_UUID = "2c1a33c044cc11e5bc3b0002a5d5c51b";
  private static final int SESSION = 0x51;
  private static final int SHARED_ID = 9;
  private static final int SHARED_DESCRIPTOR = 1000;
  private static final int ERROR_ITEM_NOT_FOUND = 0xFFFF0008;
  private static final int ERROR_BUSY = 0xFFFF000D;
  private static final int ERROR_COMMUNICATION = 0xFFFF000E;

  private static final int COMMANDS_KEPT = 4096;

  /** The latest commands that arrived, each as its id and arguments. */
  final Deque<List<Long>> commands = new ArrayDeque<>();

  Supplier<Fault> faults = () -> Fault.NONE;

  private final TrustedApp app;
  private MemorySegment shared = MemorySegment.NULL;
  private boolean sessionIsOpen;

  TeeDriver(TrustedApp app) {
    this.app = app;
  }

  int ioctl(long request, MemorySegment argument) {
    Violation.unless(
        argument.byteSize() == (request >> 16 & 0x3FFF),
        "an argument of the wrong size for the request 0x" + Long.toHexString(request));
    switch ((int) request) {
      case 0x800CA400 -> argument.set(JAVA_INT, 0, 1);
      case 0xC010A401 -> {
        shared = Arena.ofAuto().allocate(argument.get(JAVA_LONG, 0), Long.BYTES);
        argument.set(JAVA_INT, 12, SHARED_ID);
        return SHARED_DESCRIPTOR;
      }
      case 0x8010A402 -> openSession(pointedTo(argument, 56));
      case 0x8010A403 -> invoke(pointedTo(argument, 24));
      case 0x8004A405 -> sessionIsOpen = false;
      default -> throw new Violation("the unknown request 0x" + Long.toHexString(request));
    }
    return 0;
  }

  MemorySegment map(int descriptor, long sizeBytes) {
    Violation.unless(
        descriptor == SHARED_DESCRIPTOR && sizeBytes <= shared.byteSize(),
        "mapping something that is not the shared memory");
    return shared;
  }

  /**
   * Follows the pointer, as the kernel would. The header ends in the number of 32-byte parameters
   * after it.
   */
  @SuppressWarnings("restricted")
  private static MemorySegment pointedTo(MemorySegment data, int headerBytes) {
    long length = data.get(JAVA_LONG, 8);
    Violation.unless(length >= headerBytes && length <= 1024, "a buffer of " + length + " bytes");
    MemorySegment buffer = data.get(ADDRESS, 0).reinterpret(length);
    Violation.unless(
        length == headerBytes + 32L * buffer.get(JAVA_INT, headerBytes - 4),
        "a buffer whose length does not match its parameters");
    return buffer;
  }

  private void openSession(MemorySegment open) {
    Violation.unless(!sessionIsOpen, "a second session");
    Violation.unless(
        open.get(JAVA_INT, 32) == 0 && open.byteSize() == 56,
        "a session with a login or parameters");
    sessionIsOpen =
        HexFormat.of().formatHex(open.asSlice(0, 16).toArray(JAVA_BYTE)).equals(APP_UUID);
    open.set(JAVA_INT, 40, SESSION);
    open.set(JAVA_INT, 44, sessionIsOpen ? 0 : ERROR_ITEM_NOT_FOUND);
  }

  private void invoke(MemorySegment call) {
    Violation.unless(
        sessionIsOpen && call.get(JAVA_INT, 4) == SESSION, "a command outside the session");
    long[] parameters = call.asSlice(24).toArray(JAVA_LONG);
    Violation.unless(
        parameters.length == 16
            && parameters[0] == 7
            && parameters[4] == 0
            && parameters[8] == 0
            && parameters[12] == 2,
        "parameters other than buffer, none, none, output value");
    Violation.unless(
        parameters[3] == SHARED_ID && parameters[1] + parameters[2] <= shared.byteSize(),
        "a buffer outside the shared memory");
    MemorySegment slots = shared.asSlice(parameters[1], parameters[2]);
    List<Long> values = values(slots);
    Violation.unless(
        !values.isEmpty() && values.getFirst() == call.get(JAVA_INT, 0),
        "a first slot that does not repeat the command");

    Fault fault = faults.get();
    if (fault == Fault.COMMAND_LOST) {
      throw new SysmemException(Status.INTERNAL, "ioctl of the simulated TEE failed");
    }
    commands.add(values);
    if (commands.size() > COMMANDS_KEPT) {
      commands.removeFirst();
    }
    TrustedApp.Answer answer =
        switch (fault) {
          case TEE_REFUSES -> TrustedApp.Answer.DONE;
          case APP_REFUSES -> new TrustedApp.Answer(ERROR_BUSY, OptionalLong.empty());
          default -> app.run(call.get(JAVA_INT, 0), values.subList(1, values.size()));
        };
    call.set(
        JAVA_INT,
        12,
        fault == Fault.TEE_REFUSES
            ? ERROR_BUSY
            : fault == Fault.ANSWER_LOST ? ERROR_COMMUNICATION : 0);
    call.set(JAVA_LONG, 24 + 3 * 32 + 8, Integer.toUnsignedLong(answer.status()));
    answer
        .reply()
        .ifPresent(
            value ->
                slots
                    .asByteBuffer()
                    .order(ByteOrder.LITTLE_ENDIAN)
                    .putInt(fault == Fault.GARBLED_REPLY ? 0 : 1)
                    .putInt((int) value));
  }

  private static List<Long> values(MemorySegment slots) {
    Violation.unless(slots.byteSize() % 32 == 0, "a buffer that is not whole slots");
    ByteBuffer bytes = slots.asByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
    var values = new ArrayList<Long>();
    while (bytes.hasRemaining()) {
      Violation.unless(bytes.getInt() == 1, "a slot that is not a u32");
      values.add(Integer.toUnsignedLong(bytes.getInt()));
      Violation.unless(
          LongStream.generate(bytes::getLong).limit(3).allMatch(padding -> padding == 0),
          "a slot with something in its padding");
    }
    return values;
  }
}
