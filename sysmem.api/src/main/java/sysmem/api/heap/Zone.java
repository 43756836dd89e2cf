package sysmem.api.heap;

/**
 * A stretch of a pool that is in a special state, for reports.
 *
 * @param kind its state
 * @param offsetBytes where it starts in the pool
 * @param sizeBytes its length
 */
public record Zone(Kind kind, long offsetBytes, long sizeBytes) {
  /** What is special about a zone. Later releases may add values. */
  public enum Kind {
    /** One hardware range keeps the CPU out of it. */
    PROTECTED,
    /** The system has the use of it until it is needed. */
    LOANED,
    /** It is never used again, as its state is unknown. */
    QUARANTINED,
    /**
     * So much is kept ready for the next request, and yields to any.
     *
     * @since 1.1
     */
    RESERVED
  }
}
