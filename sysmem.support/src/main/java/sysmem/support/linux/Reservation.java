package sysmem.support.linux;

import java.lang.foreign.MemorySegment;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.Syscall;

/**
 * Addresses that nothing else in the process will be given. Offsets and sizes are whole pages
 * within it. The caller must make sure that no segment over a range is in use when it changes that
 * range.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 */
public final class Reservation implements AutoCloseable {
  private static final String SUBJECT = "an address region";

  private static final int MAP_FIXED = 0x10;
  private static final int MAP_PRIVATE_ANONYMOUS_NORESERVE = 0x4022;
  private static final int MREMAP_MAYMOVE_AND_FIXED = 0x3;

  private final MappedMemory whole;

  /** Reserves addresses, which cannot be read or written until something is mapped there. */
  public Reservation(long sizeBytes) {
    whole =
        new MappedMemory(
            Syscall.MMAP.call(SUBJECT, 0, sizeBytes, 0, MAP_PRIVATE_ANONYMOUS_NORESERVE, -1, 0),
            sizeBytes);
  }

  /** Returns all of it. Only parts that are mapped and readable may be touched. */
  public MemorySegment segment() {
    return whole.segment();
  }

  /**
   * Maps part of a file. It is mapped elsewhere and then moved in, since a fixed mmap that fails
   * leaves a hole.
   */
  public void map(
      long offsetBytes,
      long sizeBytes,
      int descriptor,
      long fileOffsetBytes,
      boolean readable,
      boolean writable) {
    long target = address(offsetBytes, sizeBytes);
    long staged =
        FileMapping.map(
            SUBJECT, descriptor, fileOffsetBytes, sizeBytes, protection(readable, writable));
    try {
      Syscall.MREMAP.call(SUBJECT, staged, sizeBytes, sizeBytes, MREMAP_MAYMOVE_AND_FIXED, target);
    } catch (SysmemException e) {
      Syscall.MUNMAP.callOnce(staged, sizeBytes);
      throw e;
    }
  }

  /** Changes what may be done with mapped pages. */
  public void protect(long offsetBytes, long sizeBytes, boolean readable, boolean writable) {
    Syscall.MPROTECT.call(
        SUBJECT, address(offsetBytes, sizeBytes), sizeBytes, protection(readable, writable));
  }

  /** Unmaps pages, and keeps their addresses reserved. */
  public void clear(long offsetBytes, long sizeBytes) {
    Syscall.MMAP.call(
        SUBJECT,
        address(offsetBytes, sizeBytes),
        sizeBytes,
        0,
        MAP_PRIVATE_ANONYMOUS_NORESERVE | MAP_FIXED,
        -1,
        0);
  }

  @Override
  public void close() {
    whole.close();
  }

  private long address(long offsetBytes, long sizeBytes) {
    return whole.segment().asSlice(offsetBytes, sizeBytes).address();
  }

  private static int protection(boolean readable, boolean writable) {
    return (readable ? 1 : 0) | (writable ? 2 : 0);
  }
}
