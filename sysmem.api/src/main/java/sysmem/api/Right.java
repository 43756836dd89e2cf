package sysmem.api;

import java.util.Collections;
import java.util.EnumSet;
import java.util.Set;

/**
 * Something that a handle may do. Rights stop mistakes; they are no barrier to hostile code in the
 * same JVM.
 */
public enum Right {
  /** Read the buffer. */
  READ,
  /** Write the buffer. Only a participant whose own usage writes gets this. */
  WRITE,
  /** Map or pin the buffer. */
  MAP,
  /** Make further handles. */
  DUPLICATE,
  /** Let another bundle adopt the handle. */
  TRANSFER;

  /** The mask that takes nothing away. */
  public static final Set<Right> ALL = Collections.unmodifiableSet(EnumSet.allOf(Right.class));

  /** The mask that takes only {@link #WRITE} away. */
  public static final Set<Right> READ_ONLY =
      Collections.unmodifiableSet(EnumSet.complementOf(EnumSet.of(WRITE)));
}
