package sysmem.api.secure;

import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.SysmemException;

/**
 * Lets the system use the pages of a protected pool while they are free and unprotected. This takes
 * a kernel's help; on a board with no such service the pool simply keeps its pages. Only the
 * protected heap calls it, on any thread.
 */
@ConsumerType
public interface PageLender {
  /** Gives unprotected pages to the system. */
  void loan(PhysicalRange range);

  /**
   * Takes loaned pages back, with whatever is in them, and keeps the CPU from touching them.
   *
   * @throws SysmemException {@code NO_MEMORY} if the system cannot spare them now; they all stay
   *     loaned
   */
  void reclaim(PhysicalRange range);
}
