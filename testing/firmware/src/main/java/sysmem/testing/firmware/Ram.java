package sysmem.testing.firmware;

import java.util.Arrays;
import java.util.Random;
import sysmem.api.secure.PhysicalRange;

/**
 * The first GiB of a simulated board's physical memory, behind a scrambler. Pages take space only
 * once they differ.
 */
final class Ram {
  static final int PAGE_BYTES = 4096;
  static final long SIZE_BYTES = 1L << 30;

  private static final byte[] ZEROES = new byte[PAGE_BYTES];

  /**
   * What protected memory is combined with; and so also what a protected page of zeroes looks like
   * in the chips.
   */
  private static final byte[] KEY = noise(1);

  private static final byte[] SYSTEM_DATA = noise(2);

  private final byte[][] pages = new byte[(int) (SIZE_BYTES / PAGE_BYTES)][];

  Ram() {
    Arrays.fill(pages, ZEROES);
  }

  private static byte[] noise(long seed) {
    byte[] bytes = new byte[PAGE_BYTES];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  byte[] read(long address, int length, boolean scrambled) {
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) {
      int offset = (int) ((address + i) % PAGE_BYTES);
      bytes[i] = (byte) (pages[page(address + i)][offset] ^ (scrambled ? KEY[offset] : 0));
    }
    return bytes;
  }

  void write(long address, byte[] bytes, boolean scrambled) {
    for (int i = 0; i < bytes.length; i++) {
      int page = page(address + i);
      int offset = (int) ((address + i) % PAGE_BYTES);
      if (i == 0 || offset == 0) {
        pages[page] = pages[page].clone();
      }
      pages[page][offset] = (byte) (bytes[i] ^ (scrambled ? KEY[offset] : 0));
    }
  }

  void wipe(PhysicalRange range) {
    fill(range, ZEROES);
  }

  void zeroThroughScrambler(PhysicalRange range) {
    fill(range, KEY);
  }

  void fillWithSystemData(PhysicalRange range) {
    fill(range, SYSTEM_DATA);
  }

  /** Tells whether the pages hold only zeroes or the system's own data. */
  boolean holdsNoSecrets(PhysicalRange range) {
    return Arrays.stream(pages, page(range.address()), page(range.end()))
        .allMatch(page -> Arrays.equals(page, ZEROES) || Arrays.equals(page, SYSTEM_DATA));
  }

  private void fill(PhysicalRange range, byte[] page) {
    Arrays.fill(pages, page(range.address()), page(range.end()), page);
  }

  static int page(long address) {
    return Math.toIntExact(address / PAGE_BYTES);
  }
}
