package sysmem.support.linux;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.Syscall;

/**
 * An open file descriptor, always close-on-exec. Its owner must not close it while another thread
 * uses it.
 *
 * <p>A failed call throws {@link SysmemException}: {@code NO_MEMORY} when memory, address space or
 * descriptors run out, {@code ACCESS_DENIED} and {@code NOT_FOUND} as their names say, and
 * otherwise {@code NOT_SUPPORTED} or {@code INTERNAL}.
 */
public final class Descriptor implements AutoCloseable {
  /** {@code O_RDONLY | O_CLOEXEC}. */
  public static final int READ_ONLY = 0x8_0000;

  /** {@code O_RDWR | O_CLOEXEC}. */
  public static final int READ_WRITE = 0x8_0002;

  private static final int AT_FDCWD = -100;
  private static final int MFD_CLOEXEC_AND_ALLOW_SEALING = 0x3;
  private static final int MEMFD_NAME_MAX_CHARS = 80;
  private static final int F_DUPFD_CLOEXEC = 1030;

  private static final int PROT_READ = 0x1;
  private static final int F_ADD_SEALS = 1033;
  private static final int F_SEAL_SHRINK = 0x2;
  private static final int FALLOC_FL_PUNCH_HOLE_AND_KEEP_SIZE = 0x3;
  private static final int PROT_READ_AND_WRITE = 0x3;

  private static final int OWNER_ONLY_MODE = 0600;

  private final String name;
  private final AtomicInteger number;

  private Descriptor(long number, String name) {
    this.name = name;
    this.number = new AtomicInteger((int) number);
  }

  /** Takes over a descriptor that the kernel has just made, for example in an ioctl. */
  public static Descriptor adopt(int number, String name) {
    return new Descriptor(number, name);
  }

  /** Makes a descriptor of our own for the same open file as another. */
  public static Descriptor duplicate(int number) {
    String name = "descriptor " + number;
    return new Descriptor(Syscall.FCNTL.call(name, number, F_DUPFD_CLOEXEC, 0), name);
  }

  static Path pathOf(int number) {
    return Path.of("/proc/self/fd/" + number);
  }

  /** Opens a file or device with {@link #READ_ONLY} or {@link #READ_WRITE}. */
  public static Descriptor open(Path path, int flags) {
    return open(path.toString(), flags, path.toString());
  }

  private static Descriptor open(String path, int flags, String name) {
    try (Arena arena = Arena.ofConfined()) {
      return new Descriptor(
          Syscall.OPENAT.call(
              name, AT_FDCWD, arena.allocateFrom(path).address(), flags | READ_ONLY),
          name);
    }
  }

  /**
   * Makes a file in memory that reads as zeroes, takes pages only when touched, and can never
   * shrink under a mapping.
   */
  public static Descriptor memfd(String name, long sizeBytes) {
    String subject = "memfd '" + name + "'";
    Descriptor file;
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment text =
          arena.allocateFrom(name.substring(0, Math.min(name.length(), MEMFD_NAME_MAX_CHARS)));
      file =
          new Descriptor(
              Syscall.MEMFD_CREATE.call(subject, text.address(), MFD_CLOEXEC_AND_ALLOW_SEALING),
              subject);
    }
    try (file) {
      // A memfd starts as 0777, which lets any user reopen a read-only descriptor for writing.
      Syscall.FCHMOD.call(subject, file.number(), OWNER_ONLY_MODE);
      file.growTo(sizeBytes);
      Syscall.FCNTL.call(subject, file.number(), F_ADD_SEALS, F_SEAL_SHRINK);
      // Opened anew: on the descriptor that memfd_create returns, a lease tells wrongly who else
      // holds the file.
      return open(pathOf(file.number()).toString(), READ_WRITE, subject);
    }
  }

  /** Returns the descriptor's number. */
  public int number() {
    int value = number.get();
    if (value < 0) {
      throw new SysmemException(Status.BAD_STATE, name + " is closed");
    }
    return value;
  }

  /**
   * Sends a request whose argument is a structure in native memory, and returns the call's result.
   */
  public int ioctl(long request, MemorySegment argument) {
    return (int) Syscall.IOCTL.callOften(name, number(), request, argument.address());
  }

  /**
   * Waits for {@code poll}'s events, or for an error, and tells whether either came.
   *
   * @since 1.1
   */
  public boolean await(int events, Duration timeout) {
    return Poll.isReadyWithin(timeout, (short) events, this);
  }

  /** Lengthens the file. */
  public void growTo(long sizeBytes) {
    Syscall.FTRUNCATE.call(name, number(), sizeBytes);
  }

  /**
   * Gives a range's pages back to the kernel. It reads as zeroes afterwards, through every mapping.
   */
  public void punchHole(long offsetBytes, long sizeBytes) {
    Syscall.FALLOCATE.call(
        name, number(), FALLOC_FL_PUNCH_HOLE_AND_KEEP_SIZE, offsetBytes, sizeBytes);
  }

  /** Maps the start of the file, shared and writable. The mapping outlives the descriptor. */
  public MappedMemory map(long sizeBytes) {
    return map(sizeBytes, true);
  }

  /**
   * Maps the start of the file, shared. Nothing may be written through a mapping that is not
   * writable.
   */
  public MappedMemory map(long sizeBytes, boolean writable) {
    return new MappedMemory(
        FileMapping.map(name, number(), 0, sizeBytes, writable ? PROT_READ_AND_WRITE : PROT_READ),
        sizeBytes);
  }

  /**
   * Asks that a memfd's pages, which it must have by now, become huge ones. Tells whether they
   * have: that takes Linux 6.1, and free memory in such pieces.
   *
   * @since 1.1
   */
  public boolean useHugePages(long sizeBytes) {
    try {
      HugePages.collapse(name, number(), sizeBytes);
      return true;
    } catch (SysmemException _) {
      return false;
    }
  }

  @Override
  public String toString() {
    return name;
  }

  /**
   * Gives the number up without closing it.
   *
   * @since 1.1
   */
  public int detach() {
    int value = number.getAndSet(-1);
    if (value < 0) {
      throw new SysmemException(Status.BAD_STATE, name + " is closed");
    }
    return value;
  }

  @Override
  public void close() {
    int value = number.getAndSet(-1);
    if (value >= 0) {
      Syscall.CLOSE.callOnce(value);
    }
  }
}
