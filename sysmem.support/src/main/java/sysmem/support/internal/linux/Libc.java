package sysmem.support.internal.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.invoke.MethodHandle;

/**
 * The three C functions that we call. Each shape of downcall costs start-up time, so they share
 * one: on both our architectures a function ignores the arguments that it does not take.
 */
@SuppressWarnings("restricted")
public final class Libc {
  private static final Linker LINKER = Linker.nativeLinker();
  private static final StructLayout CALL_STATE = Linker.Option.captureStateLayout();
  private static final long ERRNO_OFFSET =
      CALL_STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno"));
  private static final MethodHandle CALL =
      LINKER.downcallHandle(
          FunctionDescriptor.of(
              JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG,
              JAVA_LONG),
          Linker.Option.captureCallState("errno"),
          Linker.Option.firstVariadicArg(1));
  private static final MemorySegment SYSCALL = LINKER.defaultLookup().findOrThrow("syscall");
  private static final MemorySegment MEMSET = LINKER.defaultLookup().findOrThrow("memset");

  /**
   * Where each thread's errno goes, so that a call makes no garbage. It refers to none of our
   * classes.
   */
  private static final ThreadLocal<MemorySegment> STATE =
      ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(CALL_STATE));

  public static final long PAGE_SIZE_BYTES =
      (int) call(LINKER.defaultLookup().findOrThrow("getpagesize"), 0, 0, 0, 0, 0, 0, 0);

  private Libc() {}

  /** Makes a system call, and returns its result or the negated errno. */
  static long syscall(long number, long a, long b, long c, long d, long e, long f) {
    long result = call(SYSCALL, number, a, b, c, d, e, f);
    return result == -1 ? -STATE.get().get(JAVA_INT, ERRNO_OFFSET) : result;
  }

  /**
   * Returns an address within the C library, which Linux loads near the top of the address space.
   */
  public static long anAddress() {
    return SYSCALL.address();
  }

  /** Zeroes memory that stays mapped for the whole call. */
  public static void zero(long address, long sizeBytes) {
    var _ = call(MEMSET, address, 0, sizeBytes, 0, 0, 0, 0);
  }

  private static long call(
      MemorySegment function, long a, long b, long c, long d, long e, long f, long g) {
    try {
      return (long) CALL.invokeExact(function, STATE.get(), a, b, c, d, e, f, g);
    } catch (RuntimeException | Error unchecked) {
      throw unchecked;
    } catch (Throwable impossible) {
      throw new IllegalStateException(impossible);
    }
  }
}
