package sysmem.api.secure;

import java.util.List;
import java.util.Map;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;

/**
 * A secure-memory backend: the way to the firmware that keeps the CPU out of physical ranges.
 * Vendors register one as a service, and only secure heaps call it, on any thread.
 *
 * <p>A change that fails throws {@link SysmemException} and leaves the ranges as they were, with
 * {@link Status#INTERNAL} for a refusal by the firmware. Where the backend cannot promise that, the
 * status is {@link Status#STATE_UNKNOWN}: the range may then be in its old state, its new one, or
 * any between, and the caller must leave that memory alone for good. {@link Status#ACCESS_DENIED}
 * means that the board has not allowed the command.
 *
 * <p>A backend that stops leaves every range in force, and its successor takes them over.
 */
@ConsumerType
public interface SecureMem {
  /**
   * Returns the heaps whose memory the TEE itself has set aside and protected; perhaps none. Each
   * heap's ranges are sorted and do not overlap.
   *
   * @throws SysmemException {@code BAD_STATE} if this service has answered before
   */
  Map<HeapType, List<PhysicalRange>> physicalSecureHeaps();

  /**
   * Returns what the firmware can do for a heap. Call it before any of the methods below, which
   * otherwise throw {@code BAD_STATE}. A backend may probe within {@code entireHeap}, but leaves no
   * range behind.
   *
   * @throws SysmemException {@code INVALID_ARGS} for a heap that the backend does not know, or
   *     memory that it cannot protect
   */
  SecureHeapProperties properties(HeapType heap, PhysicalRange entireHeap);

  /**
   * Protects a range. It may overlap others, but not equal one.
   *
   * @throws SysmemException {@code BAD_STATE} past the limit on ranges, or for a second range if
   *     they are not dynamic; {@code INVALID_ARGS} for another heap, or a range that is empty,
   *     misaligned, outside the heap or there already
   */
  void addRange(HeapType heap, PhysicalRange range);

  /**
   * Removes a range. The firmware wipes what that exposes. If it exposes anything, DMA anywhere in
   * the range may fail or lock the bus, so there must be none.
   *
   * @throws SysmemException {@code BAD_STATE} if ranges are not dynamic; {@code INVALID_ARGS} for
   *     another heap or a misaligned range; {@code NOT_FOUND} if there is no such range
   */
  void deleteRange(HeapType heap, PhysicalRange range);

  /**
   * Moves one end of a range; a range that becomes empty is deleted. Shrinking is as dangerous to
   * DMA as deleting.
   *
   * @throws SysmemException as {@link #deleteRange} does; {@code BAD_STATE} too if the firmware
   *     cannot modify, and {@code INVALID_ARGS} if both ends differ
   */
  void modifyRange(HeapType heap, PhysicalRange oldRange, PhysicalRange newRange);

  /**
   * Has the TEE zero whole pages that lie under exactly one range. Zeroes from the CPU would not
   * do, as protected memory may be scrambled. DMA goes on undisturbed, and a failure changes no
   * range.
   *
   * @param coverIsExplicit whether that range came from {@link #addRange}, rather than from {@link
   *     #physicalSecureHeaps}
   * @throws SysmemException {@code NOT_FOUND} if no such range covers the pages; {@code
   *     INVALID_ARGS} if another overlaps them, or they are not whole pages; {@code NOT_SUPPORTED}
   *     if the firmware cannot zero
   */
  void zeroSubRange(HeapType heap, PhysicalRange range, boolean coverIsExplicit);

  /** Tells whether the firmware is only simulated, so that nothing is really protected. */
  boolean isEmulated();
}
