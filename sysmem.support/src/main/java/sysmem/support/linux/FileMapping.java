package sysmem.support.linux;

import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.Syscall;

/** Maps part of a file so that it shows what others write. */
final class FileMapping {
  private static final int PROT_WRITE = 0x2;
  private static final int MAP_SHARED = 0x1;
  private static final int MAP_PRIVATE = 0x2;

  private FileMapping() {}

  /** Returns the mapping's address. */
  static long map(
      String subject, int descriptor, long offsetBytes, long sizeBytes, int protection) {
    try {
      return Syscall.MMAP.call(
          subject, 0, sizeBytes, protection, MAP_SHARED, descriptor, offsetBytes);
    } catch (SysmemException e) {
      if (e.status() != Status.ACCESS_DENIED
          || (protection & PROT_WRITE) != 0
          || SharedFiles.isDmaBuf(descriptor)) {
        throw e;
      }
      // Before Linux 6.7 a write-sealed memfd cannot be shared even for reading. A private mapping
      // that nobody writes has the same pages.
      return Syscall.MMAP.call(
          subject, 0, sizeBytes, protection, MAP_PRIVATE, descriptor, offsetBytes);
    }
  }
}
