package sysmem.support.internal.linux;

import java.util.Arrays;

/** The system calls that we make, with their numbers on x86-64 and on aarch64. */
public enum Syscall {
  ACCEPT4(288, 242),
  BIND(49, 200),
  CLOSE(3, 57),
  CONNECT(42, 203),
  EPOLL_CREATE1(291, 20),
  EPOLL_CTL(233, 21),
  EPOLL_PWAIT(281, 22),
  EVENTFD2(290, 19),
  FALLOCATE(285, 47),
  FCHMOD(91, 52),
  FCNTL(72, 25),
  FSTAT(5, 80),
  FSTATFS(138, 44),
  FTRUNCATE(77, 46),
  GETSOCKOPT(55, 209),
  INOTIFY_ADD_WATCH(254, 27),
  INOTIFY_INIT1(294, 26),
  INOTIFY_RM_WATCH(255, 28),
  IOCTL(16, 29),
  LISTEN(50, 201),
  MADVISE(28, 233),
  MEMFD_CREATE(319, 279),
  MINCORE(27, 232),
  MMAP(9, 222),
  MPROTECT(10, 226),
  MREMAP(25, 216),
  MUNMAP(11, 215),
  OPENAT(257, 56),
  PPOLL(271, 73),
  PRLIMIT64(302, 261),
  READ(0, 63),
  RECVMSG(47, 212),
  SENDMSG(46, 211),
  SHUTDOWN(48, 210),
  SOCKET(41, 198),
  SOCKETPAIR(53, 199),
  WRITE(1, 64);

  private final long number;

  Syscall(long x86Number, long armNumber) {
    number = Architecture.current() == Architecture.X86_64 ? x86Number : armNumber;
  }

  /**
   * Makes the call, again if a signal interrupts it.
   *
   * @param subject what the call acts on, for the message of a failure
   */
  public long call(String subject, long... arguments) {
    long[] padded = Arrays.copyOf(arguments, 6);
    return Errno.check(name(), subject, () -> invoke(padded));
  }

  /**
   * Makes a call with three arguments as {@link #call} does, and no garbage if it succeeds at once.
   */
  public long callOften(String subject, long a, long b, long c) {
    long result = Libc.syscall(number, a, b, c, 0, 0, 0);
    return Errno.isInterruption(result)
        ? call(subject, a, b, c)
        : Errno.check(name(), subject, result);
  }

  /**
   * Makes the call once and ignores its result. Linux frees a descriptor even when closing it
   * reports an error.
   */
  public void callOnce(long... arguments) {
    var _ = invoke(Arrays.copyOf(arguments, 6));
  }

  private long invoke(long[] six) {
    return Libc.syscall(number, six[0], six[1], six[2], six[3], six[4], six[5]);
  }
}
