package sysmem.api;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An operation on part of a buffer, for {@link BufferHandle#apply}. Those that the CPU would have
 * to carry out, which are {@link #ZERO} and the four on caches, are {@link Status#NOT_SUPPORTED} in
 * the {@code INACCESSIBLE} domain.
 */
public enum RangeOp {
  /** Backs the range with pages now. Memory that is always backed succeeds at once. */
  COMMIT(Right.WRITE),
  /**
   * Gives whole pages back to the kernel; they then read as zeroes. Only pageable memory supports
   * it, and a pin makes it {@link Status#BAD_STATE}.
   */
  DECOMMIT(Right.WRITE),
  /** Makes reading the range as quick as if it had just been read. */
  PREFETCH(Right.READ),
  /** Zeroes the range, by giving its pages back where that can be done. */
  ZERO(Right.WRITE),
  /**
   * Makes earlier writes visible to instruction fetches. As buffers are never executable, this only
   * cleans.
   */
  CACHE_SYNC(Right.READ),
  /** Makes later reads see what devices have written. */
  CACHE_INVALIDATE(Right.WRITE),
  /** Makes earlier writes visible to devices. */
  CACHE_CLEAN(Right.READ),
  /** Cleans, and then invalidates. */
  CACHE_CLEAN_INVALIDATE(Right.READ),
  /** A hint that the range will not be needed soon. No heap acts on it. */
  DONT_NEED(null),
  /** A hint that the range is important. No heap acts on it. */
  ALWAYS_NEED(null);

  private final @Nullable Right right;

  RangeOp(@Nullable Right right) {
    this.right = right;
  }

  /** Returns the right that the operation needs; a hint needs none. */
  public Optional<Right> right() {
    return Optional.ofNullable(right);
  }
}
