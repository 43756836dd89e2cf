package sysmem.core.tree;

import sysmem.api.SysmemException;

/**
 * The file descriptor that stands for a token outside the JVM. While it exists, the token outlives
 * its owner. It is told with no lock held.
 */
public interface ExportedToken {
  /** The token has failed, but can still be bound to learn why. */
  void failed(SysmemException reason);

  /** The token has been bound, closed or taken back. */
  void ended();
}
