package sysmem.support.linux;

import java.util.Arrays;

/** The system calls that we make, with their numbers on x86-64 and on aarch64. */
enum Syscall {
  CLOSE(3, 57),
  FALLOCATE(285, 47),
  FCNTL(72, 25),
  FTRUNCATE(77, 46),
  IOCTL(16, 29),
  MEMFD_CREATE(319, 279),
  MMAP(9, 222),
  MUNMAP(11, 215),
  OPENAT(257, 56);

  private final long number;

  Syscall(long x86Number, long armNumber) {
    number = Platform.architecture() == Platform.Architecture.X86_64 ? x86Number : armNumber;
  }

  /**
   * Makes the call, again if a signal interrupts it.
   *
   * @param subject what the call acts on, for the message of a failure
   */
  long call(String subject, long... arguments) {
    long[] padded = Arrays.copyOf(arguments, 6);
    return Errno.check(name(), subject, () -> Libc.syscall(number, padded));
  }

  /**
   * Makes the call once and ignores its result. Linux frees a descriptor even when closing it
   * reports an error.
   */
  void callOnce(long... arguments) {
    var _ = Libc.syscall(number, Arrays.copyOf(arguments, 6));
  }
}
