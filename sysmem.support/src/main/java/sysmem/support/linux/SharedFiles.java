package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BackingFile;
import sysmem.support.internal.linux.Syscall;

/**
 * Hands buffers' files to other processes, tells when they have let go, and judges the files that
 * they hand to us.
 */
public final class SharedFiles {
  private static final int F_GETFL = 3;
  private static final int F_SETSIG = 10;
  private static final int F_SETLEASE = 1024;
  private static final int F_ADD_SEALS = 1033;
  private static final int F_GET_SEALS = 1034;
  private static final int F_OFD_GETLK = 36;
  private static final int F_OFD_SETLK = 37;
  private static final short F_RDLCK = 0;
  private static final long FLOCK_BYTES = 32;
  private static final long FLOCK_START_OFFSET = 8;
  private static final long FLOCK_LENGTH_OFFSET = 16;
  private static final int F_WRLCK = 1;
  private static final int F_UNLCK = 2;
  private static final int SIGURG = 23;
  private static final int O_ACCMODE_AND_PATH = 0x20_0003;
  private static final int O_RDWR = 2;
  private static final int F_SEAL_SHRINK = 0x2;
  private static final int F_SEAL_GROW_AND_SEAL = 0x5;
  private static final int F_SEAL_ANY_WRITE = 0x18;
  private static final long TMPFS_MAGIC = 0x0102_1994;
  private static final long DMA_BUF_MAGIC = 0x444D_4142;
  private static final long STATFS_BYTES = 120;
  private static final long STAT_BYTES = 144;
  private static final long STAT_INODE_OFFSET = 8;

  /**
   * What a descriptor from elsewhere turned out to be.
   *
   * @param isDmaBuf whether it is a dma-buf rather than a memfd
   * @param sizeBytes its length, which cannot shrink
   * @param writable whether it can be mapped for writing
   * @param exporter for a dma-buf, the name of the heap or driver that made it
   */
  public record Foreign(boolean isDmaBuf, long sizeBytes, boolean writable, String exporter) {}

  private SharedFiles() {}

  /**
   * Returns a descriptor to give away. For a memfd it is a new open file, never a duplicate, so
   * that the kernel can tell its holders from us. A dma-buf cannot be opened again, so its
   * descriptor can always write.
   */
  public static Descriptor export(BackingFile file, boolean writable) {
    if (file.kind() == BackingFile.Kind.DMA_BUF) {
      return Descriptor.duplicate(file.descriptor());
    }
    // Fails now, rather than keeping the buffer for ever, on a kernel that grants no leases.
    var _ = isHeldElsewhere(file, false);
    synchronized (SharedFiles.class) {
      if ((control(file.descriptor(), F_GET_SEALS, 0) & F_SEAL_GROW_AND_SEAL)
          != F_SEAL_GROW_AND_SEAL) {
        control(file.descriptor(), F_ADD_SEALS, F_SEAL_GROW_AND_SEAL);
      }
    }
    return Descriptor.open(
        Descriptor.pathOf(file.descriptor()),
        writable ? Descriptor.READ_WRITE : Descriptor.READ_ONLY);
  }

  /**
   * Tells whether any descriptor or mapping but the heap's own refers to the file, even one in a
   * socket's queue.
   */
  public static boolean isHeldElsewhere(BackingFile file, boolean mappedByHeap) {
    if (file.kind() == BackingFile.Kind.DMA_BUF) {
      return Long.parseLong(info(file.descriptor(), "count")) > (mappedByHeap ? 2 : 1);
    }
    // A write lease is granted only to a file's sole user. An open during the lease sends a signal,
    // by default a SIGIO that would kill the JVM. Unlocking resets the choice of signal, so probes
    // must not overlap.
    synchronized (SharedFiles.class) {
      control(file.descriptor(), F_SETSIG, SIGURG);
      try {
        control(file.descriptor(), F_SETLEASE, F_WRLCK);
      } catch (SysmemException e) {
        if (e.status() == Status.UNAVAILABLE) {
          return true;
        }
        throw e;
      }
      control(file.descriptor(), F_SETLEASE, F_UNLCK);
      return false;
    }
  }

  /**
   * Checks that a descriptor is safe to map.
   *
   * @throws SysmemException {@code INVALID_ARGS} unless it is a readable dma-buf, or a memfd sealed
   *     against shrinking
   */
  public static Foreign examine(Descriptor file) {
    long fileSystem = fileSystemOf(file.number());
    long mode = control(file.number(), F_GETFL, 0) & O_ACCMODE_AND_PATH;
    Path path = Descriptor.pathOf(file.number());
    boolean isDmaBuf = fileSystem == DMA_BUF_MAGIC;
    if ((mode != 0 && mode != O_RDWR)
        || !(isDmaBuf || (fileSystem == TMPFS_MAGIC && Files.isRegularFile(path)))) {
      throw new SysmemException(Status.INVALID_ARGS, file + " is not a readable dma-buf or memfd");
    }
    long seals = isDmaBuf ? F_SEAL_SHRINK : control(file.number(), F_GET_SEALS, 0);
    // The size is read after the seal, from when on it can only grow.
    long sizeBytes = path.toFile().length();
    if ((seals & F_SEAL_SHRINK) == 0 || sizeBytes == 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          file
              + " must hold something and have F_SEAL_SHRINK, or it could shrink under our"
              + " mapping");
    }
    return new Foreign(
        isDmaBuf,
        sizeBytes,
        mode == O_RDWR && (seals & F_SEAL_ANY_WRITE) == 0,
        isDmaBuf ? info(file.number(), "exp_name") : "");
  }

  /** Returns the inode of a descriptor's file, which for a dma-buf is never reused. */
  public static long inodeOf(int descriptor) {
    try (Arena arena = Arena.ofConfined()) {
      return stat(arena, descriptor).get(JAVA_LONG, STAT_INODE_OFFSET);
    }
  }

  /**
   * Marks an exported memfd with a number, by a lock on that byte. The mark lasts while anyone has
   * that descriptor or a mapping of it. A holder can remove or forge one, so it serves only for
   * blame.
   *
   * @since 1.1
   */
  public static void mark(Descriptor exported, long number) {
    var _ = lock(exported.number(), F_OFD_SETLK, F_RDLCK, number);
  }

  /**
   * Tells whether some export of a memfd has a mark.
   *
   * @since 1.1
   */
  public static boolean isMarked(BackingFile file, long number) {
    return lock(file.descriptor(), F_OFD_GETLK, (short) F_WRLCK, number) != F_UNLCK;
  }

  /**
   * Returns what is equal for all descriptors of one file, while that exists.
   *
   * @since 1.1
   */
  public static List<Long> identityOf(int descriptor) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment stat = stat(arena, descriptor);
      return List.of(stat.get(JAVA_LONG, 0), stat.get(JAVA_LONG, STAT_INODE_OFFSET));
    }
  }

  /**
   * Tells whether a descriptor is a dma-buf.
   *
   * @since 1.1
   */
  public static boolean isDmaBuf(int descriptor) {
    return fileSystemOf(descriptor) == DMA_BUF_MAGIC;
  }

  private static long fileSystemOf(int descriptor) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment statfs = arena.allocate(STATFS_BYTES, Long.BYTES);
      Syscall.FSTATFS.call("descriptor " + descriptor, descriptor, statfs.address());
      return statfs.get(JAVA_LONG, 0);
    }
  }

  private static MemorySegment stat(Arena arena, int descriptor) {
    MemorySegment stat = arena.allocate(STAT_BYTES, Long.BYTES);
    Syscall.FSTAT.call("descriptor " + descriptor, descriptor, stat.address());
    return stat;
  }

  /**
   * Returns the type of lock that the kernel answers with. A failure leaves the type as it was
   * asked.
   */
  private static short lock(int descriptor, int command, short type, long byteNumber) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment flock = arena.allocate(FLOCK_BYTES, Long.BYTES);
      flock.set(ValueLayout.JAVA_SHORT, 0, type);
      flock.set(JAVA_LONG, FLOCK_START_OFFSET, byteNumber);
      flock.set(JAVA_LONG, FLOCK_LENGTH_OFFSET, 1);
      Syscall.FCNTL.callOnce(descriptor, command, flock.address());
      return flock.get(ValueLayout.JAVA_SHORT, 0);
    }
  }

  private static long control(int descriptor, int command, int argument) {
    return Syscall.FCNTL.call("descriptor " + descriptor, descriptor, command, argument);
  }

  private static String info(int descriptor, String key) {
    return ProcFile.after(key + ":", "/proc/self/fdinfo/" + descriptor);
  }
}
