package sysmem.api.constraints;

/**
 * Whether an image's planes share their memory.
 *
 * @since 1.1
 */
public enum PlaneBuffers {
  /** They follow each other in one piece of memory. This is the default. */
  TOGETHER,
  /** Each has memory of its own, as in V4L2's {@code NV12M}. */
  SEPARATE,
  /** Whichever the others need; together if nobody minds. */
  EITHER
}
