package sysmem.api.heap;

/**
 * The kernel file that a block lies in. The descriptor stays the heap's, and must be open until the
 * block is closed.
 *
 * @param kind what the file is
 * @param descriptor its number, open for reading and writing
 * @param offsetBytes where the block starts in it, in whole pages; 0 unless it is shared
 */
public record BackingFile(Kind kind, int descriptor, long offsetBytes) {
  /** What a file is, which decides whether it can be exported. */
  public enum Kind {
    /**
     * A memfd from {@code sysmem.support} that holds this block alone, and is never used for
     * another.
     */
    MEMFD,
    /**
     * A dma-buf that holds this block alone, is mapped by the heap at most once, and is never used
     * for another.
     */
    DMA_BUF,
    /**
     * A file that holds other things too. It can be mapped into an address region, but is never
     * exported.
     */
    SHARED
  }
}
