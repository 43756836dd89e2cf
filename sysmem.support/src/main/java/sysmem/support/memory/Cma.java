package sysmem.support.memory;

import sysmem.support.component.Settings;
import sysmem.support.linux.Platform;
import sysmem.support.text.ByteSize;

/**
 * Where Linux's contiguous memory allocator starts a dma-heap's buffers: on their size rounded up
 * to a power of two, but at most on {@code CONFIG_CMA_ALIGNMENT}.
 *
 * @param maxAlignmentBytes that maximum, a power of two
 * @since 1.1
 */
public record Cma(long maxAlignmentBytes) {
  private static final long DEFAULT_PAGES = 256;

  /** Checks the maximum. */
  public Cma {
    if (maxAlignmentBytes <= 0 || Long.bitCount(maxAlignmentBytes) != 1) {
      throw new IllegalArgumentException(maxAlignmentBytes + " is not a power of two");
    }
  }

  /** Reads the setting {@code cma.alignment}. */
  public static Cma fromSetting(String text) {
    return fromSetting(text, Platform.pageSizeBytes());
  }

  /**
   * Does the same for a box with other pages. An empty setting is the kernel's default.
   *
   * @since 1.2
   */
  public static Cma fromSetting(String text, long pageSizeBytes) {
    return Settings.parse(
        "cma.alignment",
        text,
        size -> new Cma(size.isBlank() ? DEFAULT_PAGES * pageSizeBytes : ByteSize.parse(size)));
  }

  /** Returns how far it is from the start of one buffer of a size to that of the next. */
  public long footprintBytes(long sizeBytes) {
    long alignmentBytes = Math.min(maxAlignmentBytes, Long.highestOneBit(2 * sizeBytes - 1));
    return Math.ceilDiv(sizeBytes, alignmentBytes) * alignmentBytes;
  }
}
