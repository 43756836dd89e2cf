package sysmem.support.internal.framework;

import sysmem.api.Status;
import sysmem.api.SysmemException;

/** The cause of a refusal that ends by itself: a replaced copy of this bundle still uses a pool. */
public final class PoolInUse extends Exception {
  private static final long serialVersionUID = 1;

  private PoolInUse() {
    super(null, null, false, false);
  }

  /** Returns the refusal to open a pool. */
  public static SysmemException refusal(String name) {
    return new SysmemException(
        Status.UNAVAILABLE,
        "'"
            + name
            + "' still has buffers from before sysmem.support or sysmem.api was updated; it serves"
            + " again when they have been freed",
        new PoolInUse());
  }
}
