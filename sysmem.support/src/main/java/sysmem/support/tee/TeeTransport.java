package sysmem.support.tee;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static sysmem.support.linux.Ioctl.offset;
import static sysmem.support.tee.TeeIoctl.INVOKE_ARG;
import static sysmem.support.tee.TeeIoctl.OPEN_SESSION_ARG;
import static sysmem.support.tee.TeeIoctl.PARAM;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.util.List;
import java.util.UUID;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.TeeDevice;
import sysmem.api.tee.TeeParameter;

/**
 * Sessions, shared memory and commands on an OP-TEE device, real or simulated. Each call waits for
 * as long as the TEE does.
 */
public final class TeeTransport {
  /** A command has so many parameters. */
  public static final int PARAMETER_COUNT = 4;

  /** A {@code tee_ioctl_param}. */
  public record Slot(long attribute, long a, long b, long c) {
    /** No parameter. */
    public static final Slot NONE = new Slot(0, 0, 0, 0);

    private static final long MEMORY = 4;

    /** Makes two numbers. */
    public static Slot value(TeeParameter.Direction direction, int a, int b) {
      return new Slot(bits(direction), Integer.toUnsignedLong(a), Integer.toUnsignedLong(b), 0);
    }

    /**
     * Makes a reference to shared memory. In an answer, {@code b} is the size that the app has set.
     */
    public static Slot memory(
        TeeParameter.Direction direction, int sharedId, long offsetBytes, long sizeBytes) {
      return new Slot(MEMORY | bits(direction), offsetBytes, sizeBytes, sharedId);
    }

    private static long bits(TeeParameter.Direction direction) {
      return switch (direction) {
        case INPUT -> 1;
        case OUTPUT -> 2;
        case INOUT -> 3;
      };
    }
  }

  /** A command's {@code TEE_Result}, and its parameters as they came back. */
  public record Answer(int result, List<Slot> slots) {}

  /** Memory that the TEE knows by an id, until the descriptor is closed and unmapped. */
  public record Shared(int id, int descriptor) {}

  private final TeeDevice device;

  /** Speaks to a device. */
  public TeeTransport(TeeDevice device) {
    this.device = device;
  }

  /** Returns a new session's id, or throws {@code UNAVAILABLE} with the app's name in it. */
  public int openSession(UUID app, String appName) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment version = arena.allocate(TeeIoctl.VERSION_DATA);
      device.ioctl(TeeIoctl.VERSION, version);
      int implementation = version.get(JAVA_INT, offset(TeeIoctl.VERSION_DATA, "impl_id"));
      if (implementation != TeeIoctl.IMPL_ID_OPTEE) {
        throw new SysmemException(
            Status.NOT_SUPPORTED,
            device.name() + " is TEE implementation " + implementation + ", not OP-TEE");
      }
      MemorySegment open = arena.allocate(OPEN_SESSION_ARG);
      open.asByteBuffer()
          .putLong(app.getMostSignificantBits())
          .putLong(app.getLeastSignificantBits());
      device.ioctl(TeeIoctl.OPEN_SESSION, pointerTo(open, arena));
      int result = open.get(JAVA_INT, offset(OPEN_SESSION_ARG, "ret"));
      if (result != 0) {
        throw new SysmemException(
            Status.UNAVAILABLE,
            device.name()
                + " refuses a session with "
                + appName
                + " ("
                + TeeResults.describe(result)
                + "); is the app installed, and tee-supplicant running?");
      }
      return open.get(JAVA_INT, offset(OPEN_SESSION_ARG, "session"));
    }
  }

  /** Ends a session. */
  public void closeSession(int session) {
    try (Arena arena = Arena.ofConfined()) {
      device.ioctl(TeeIoctl.CLOSE_SESSION, arena.allocateFrom(JAVA_INT, session));
    }
  }

  /** Has the driver make ordinary memory that the TEE can see. */
  public Shared allocate(long sizeBytes) {
    return share(TeeIoctl.SHM_ALLOC, TeeIoctl.SHM_ALLOC_DATA, "size", sizeBytes);
  }

  /** Makes a dma-buf of the TEE's own heap known to it, or throws {@code NOT_SUPPORTED}. */
  public Shared register(int dmaBuf) {
    try {
      return share(TeeIoctl.SHM_REGISTER_FD, TeeIoctl.SHM_REGISTER_FD_DATA, "fd", dmaBuf);
    } catch (SysmemException e) {
      throw new SysmemException(
          e.status() == Status.INTERNAL ? Status.NOT_SUPPORTED : e.status(),
          "TEE_IOC_SHM_REGISTER_FD needs Linux 6.18, and a buffer of the TEE's own dma-heap: "
              + e.getMessage(),
          e);
    }
  }

  private Shared share(long request, StructLayout layout, String field, long value) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment data = arena.allocate(layout);
      data.set(JAVA_LONG, offset(layout, field), value);
      int descriptor = device.ioctl(request, data);
      return new Shared(data.get(JAVA_INT, offset(layout, "id")), descriptor);
    }
  }

  /** Runs a command. Parameters that are not given are none. */
  public Answer invoke(int session, int command, List<Slot> slots) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment call =
          arena.allocate(INVOKE_ARG.byteSize() + PARAMETER_COUNT * PARAM.byteSize(), Long.BYTES);
      call.set(JAVA_INT, offset(INVOKE_ARG, "func"), command);
      call.set(JAVA_INT, offset(INVOKE_ARG, "session"), session);
      call.set(JAVA_INT, offset(INVOKE_ARG, "num_params"), PARAMETER_COUNT);
      List<MemorySegment> parameters = call.asSlice(INVOKE_ARG.byteSize()).elements(PARAM).toList();
      for (int i = 0; i < slots.size(); i++) {
        Slot slot = slots.get(i);
        parameters
            .get(i)
            .copyFrom(
                MemorySegment.ofArray(new long[] {slot.attribute(), slot.a(), slot.b(), slot.c()}));
      }
      device.ioctl(TeeIoctl.INVOKE, pointerTo(call, arena));
      return new Answer(
          call.get(JAVA_INT, offset(INVOKE_ARG, "ret")),
          parameters.stream()
              .map(parameter -> parameter.toArray(JAVA_LONG))
              .map(words -> new Slot(words[0], words[1], words[2], words[3]))
              .toList());
    }
  }

  private static MemorySegment pointerTo(MemorySegment argument, Arena arena) {
    MemorySegment data = arena.allocate(TeeIoctl.BUF_DATA);
    data.set(ADDRESS, offset(TeeIoctl.BUF_DATA, "buf_ptr"), argument);
    data.set(JAVA_LONG, offset(TeeIoctl.BUF_DATA, "buf_len"), argument.byteSize());
    return data;
  }
}
