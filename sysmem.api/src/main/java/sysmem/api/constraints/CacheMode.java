package sysmem.api.constraints;

/**
 * How the CPU's mappings of some memory behave.
 *
 * @since 1.1
 */
public enum CacheMode {
  CACHED,
  /** Uncached or write-combined: it needs no cache maintenance, and is slow to read. */
  UNCACHED
}
