package sysmem.support.internal.linux;

import java.util.Locale;
import java.util.function.LongSupplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * The kernel's errors that mean something to us. Their numbers are the same on both architectures.
 */
public enum Errno {
  EPERM(1, Status.ACCESS_DENIED, "operation not permitted"),
  ENOENT(2, Status.NOT_FOUND, "no such file"),
  EINTR(4, Status.INTERNAL, "interrupted"),
  EIO(5, Status.INTERNAL, "input or output error"),
  ENXIO(6, Status.INTERNAL, "no such device or address"),
  EBADF(9, Status.INVALID_ARGS, "no such descriptor"),
  EAGAIN(11, Status.UNAVAILABLE, "try again"),
  ENOMEM(12, Status.NO_MEMORY, "out of memory or address space"),
  EACCES(13, Status.ACCESS_DENIED, "permission denied"),
  EFAULT(14, Status.INTERNAL, "bad address"),
  EBUSY(16, Status.INTERNAL, "the device or file is busy"),
  ENODEV(19, Status.NOT_SUPPORTED, "the device does not do that"),
  EINVAL(22, Status.INTERNAL, "invalid argument"),
  ENFILE(23, Status.NO_MEMORY, "the system is out of file descriptors"),
  EMFILE(24, Status.NO_MEMORY, "the process is out of file descriptors"),
  ENOTTY(25, Status.NOT_SUPPORTED, "the file does not know that ioctl"),
  EFBIG(27, Status.NO_MEMORY, "the file would pass the limit on file sizes"),
  ENOSPC(28, Status.NO_MEMORY, "out of space"),
  EPIPE(32, Status.PEER_CLOSED, "the other end has closed"),
  ENOSYS(38, Status.NOT_SUPPORTED, "this kernel lacks that call"),
  EOPNOTSUPP(95, Status.NOT_SUPPORTED, "the file does not support that"),
  EADDRINUSE(98, Status.ALREADY_EXISTS, "the file exists"),
  ECONNRESET(104, Status.PEER_CLOSED, "the other end has closed"),
  ETOOMANYREFS(109, Status.NO_MEMORY, "too many descriptors are on their way"),
  ECONNREFUSED(111, Status.UNAVAILABLE, "nobody listens");

  private final int number;
  private final Status status;
  private final String meaning;

  Errno(int number, Status status, String meaning) {
    this.number = number;
    this.status = status;
    this.meaning = meaning;
  }

  /**
   * Repeats a call that gives a result or a negated errno until it is not interrupted, and throws
   * if it failed.
   */
  public static long check(String callName, String subject, LongSupplier call) {
    long result;
    do {
      result = call.getAsLong();
    } while (isInterruption(result));
    return check(callName, subject, result);
  }

  /** Returns a call's result, or throws if it is a negated errno. */
  public static long check(String callName, String subject, long result) {
    if (result >= 0) {
      return result;
    }
    String failed = callName.toLowerCase(Locale.ROOT) + " of " + subject + " failed: ";
    for (Errno errno : values()) {
      if (errno.number == -result) {
        throw new SysmemException(errno.status, failed + errno.meaning + " (" + errno + ")");
      }
    }
    throw new SysmemException(Status.INTERNAL, failed + "errno " + -result);
  }

  static boolean isInterruption(long result) {
    return result == -EINTR.number;
  }
}
