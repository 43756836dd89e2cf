package sysmem.support.linux;

import java.lang.foreign.MemoryLayout;
import java.lang.foreign.StructLayout;

/**
 * Request numbers as Linux's {@code _IOR}, {@code _IOW} and {@code _IOWR} make them, the same on
 * both our architectures.
 */
public final class Ioctl {
  private static final long WRITE = 1L << 30;
  private static final long READ = 2L << 30;

  private Ioctl() {}

  /** Returns the number of a request whose argument the kernel fills in. */
  public static long read(int type, int number, MemoryLayout argument) {
    return READ | rest(type, number, argument);
  }

  /** Returns the number of a request whose argument the kernel only looks at. */
  public static long write(int type, int number, MemoryLayout argument) {
    return WRITE | rest(type, number, argument);
  }

  /** Returns the number of a request whose argument goes both ways. */
  public static long readWrite(int type, int number, MemoryLayout argument) {
    return READ | write(type, number, argument);
  }

  /** Returns where a named field lies in an argument. */
  public static long offset(StructLayout argument, String field) {
    return argument.byteOffset(MemoryLayout.PathElement.groupElement(field));
  }

  private static long rest(int type, int number, MemoryLayout argument) {
    return argument.byteSize() << 16 | (long) type << 8 | number;
  }
}
