package sysmem.core.memory.allocation;

import java.lang.foreign.MemorySegment;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.linux.Platform;

/** Part of a buffer, or all of it; and whether holds on it are weak. */
public record Window(Buffer buffer, long offsetBytes, long sizeBytes, boolean weak) {
  /** Returns all of a buffer. */
  public static Window whole(Buffer buffer) {
    return whole(buffer, false);
  }

  /** Returns all of a buffer, for a strong or a weak holder. */
  public static Window whole(Buffer buffer, boolean weak) {
    return new Window(buffer, 0, buffer.request().sizeBytes(), weak);
  }

  /** Returns part of this window, or throws {@code OUT_OF_RANGE}. */
  public Window part(long offset, long size) {
    if (offset < 0 || size < 0 || size > sizeBytes - offset) {
      throw new SysmemException(
          Status.OUT_OF_RANGE,
          size
              + " bytes at offset "
              + offset
              + " do not lie within the "
              + sizeBytes
              + " of "
              + buffer);
    }
    return new Window(buffer, offsetBytes + offset, size, weak);
  }

  /** Returns this window if it is whole pages, and otherwise throws {@code INVALID_ARGS}. */
  public Window requirePages() {
    long page = Platform.pageSizeBytes();
    if (offsetBytes % page != 0 || sizeBytes % page != 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the offset and the size " + sizeBytes + " must be multiples of the page size " + page);
    }
    return this;
  }

  /** Tells whether this is all of the buffer. */
  public boolean isWhole() {
    return sizeBytes == buffer.request().sizeBytes();
  }

  /** Tells whether two windows on one buffer share a byte. */
  public boolean overlaps(Window other) {
    return offsetBytes < other.offsetBytes + other.sizeBytes
        && other.offsetBytes < offsetBytes + sizeBytes;
  }

  /**
   * Returns the bytes, for use while the caller holds a reference. Throws if the CPU must keep out,
   * or they are discarded.
   */
  public MemorySegment memory() {
    MemorySegment all = buffer.lease().memory();
    buffer.pages().requireContents();
    return all.asSlice(offsetBytes, sizeBytes);
  }
}
