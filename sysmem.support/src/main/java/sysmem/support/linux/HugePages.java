package sysmem.support.linux;

import sysmem.support.internal.linux.Syscall;

/** One huge page is mapped in the time of a few small ones, and so is a file's that has them. */
final class HugePages {
  private static final long SIZE_BYTES = 2 << 20;
  private static final int PROT_READ = 0x1;
  private static final int MAP_SHARED_FIXED = 0x11;
  private static final int MAP_PRIVATE_ANONYMOUS = 0x22;
  private static final int MADV_COLLAPSE = 25;

  private HugePages() {}

  /** Linux does this only through a mapping that is aligned as they are. */
  static void collapse(String subject, int descriptor, long sizeBytes) {
    long wholeBytes = sizeBytes / SIZE_BYTES * SIZE_BYTES;
    if (wholeBytes == 0) {
      return;
    }
    long room =
        Syscall.MMAP.call(subject, 0, wholeBytes + SIZE_BYTES, 0, MAP_PRIVATE_ANONYMOUS, -1, 0);
    try {
      long start = Math.ceilDiv(room, SIZE_BYTES) * SIZE_BYTES;
      Syscall.MMAP.call(subject, start, wholeBytes, PROT_READ, MAP_SHARED_FIXED, descriptor, 0);
      Syscall.MADVISE.call(subject, start, wholeBytes, MADV_COLLAPSE);
    } finally {
      Syscall.MUNMAP.call(subject, room, wholeBytes + SIZE_BYTES);
    }
  }
}
