package sysmem.heap.protectedpool;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureHeapProperties;
import sysmem.support.secure.RangeSet;
import sysmem.support.secure.SecureExtent;

/**
 * Keeps any number of buffers covered by a few hardware ranges, with as little else as can be. The
 * caller locks the extent.
 *
 * <pre>
 *   buffers    ## #      #  ##           #       a run is the granules of buffers that touch
 *   ranges    [====]    [=====]         [=]      a gap between runs is open or covered
 * </pre>
 *
 * <p>With room for L ranges, the least is protected when each range ends at a run and the L-1
 * largest gaps are open. {@link #improve} gets there a step at a time. L is the hardware's limit,
 * less the spare ranges that a step needs.
 *
 * <p>Exposing any part of a range may break DMA in all of it. So every step only <em>adds</em>
 * ranges, or shrinks one within others, until the memory to expose has a range of its own; {@link
 * #tidy} then deletes what is redundant or empty. Every state on the way is safe, so the same
 * {@code tidy} finishes or rolls back a step that the firmware broke off.
 */
final class Coverage {
  private static final Comparator<PhysicalRange> BY_ADDRESS =
      Comparator.comparingLong(PhysicalRange::address);
  private static final Comparator<PhysicalRange> BY_SIZE =
      Comparator.comparingLong(PhysicalRange::sizeBytes);

  private final SecureExtent extent;
  private final Hardware hardware;
  private final SecureHeapProperties firmware;

  Coverage(SecureExtent extent, Hardware hardware, SecureHeapProperties firmware) {
    this.extent = extent;
    this.hardware = hardware;
    this.firmware = firmware;
  }

  /** Tells whether firmware has the ranges to cover one buffer and still make a step. */
  static boolean isPossibleOn(SecureHeapProperties firmware) {
    return firmware.hasDynamicRanges() && firmware.maxRangeCount() > spareRanges(firmware);
  }

  private static int spareRanges(SecureHeapProperties firmware) {
    return firmware.canModify() ? 1 : 2;
  }

  /** Does just enough to put new buffers under exactly one range, and then counts them as live. */
  void cover(PhysicalRange buffers) {
    if (RangeSet.of(ranges()).ranges().size() != ranges().size()) {
      tidy();
    }
    PhysicalRange wanted = toGranules(buffers);
    if (ranges().stream().noneMatch(range -> range.contains(wanted))) {
      RangeSet target = RangeSet.of(ranges());
      target.add(wanted);
      if (target.ranges().size() > Math.max(rangeLimit(), ranges().size())) {
        PhysicalRange gap = smallestBridge(target.ranges()).orElseThrow(this::outOfRanges);
        target.add(gap);
        if (!target.overlapping(gap).getFirst().contains(wanted)) {
          widenTo(target.overlapping(gap).getFirst());
        }
      }
      widenTo(target.overlapping(wanted).getFirst());
    }
    extent.live().add(buffers);
  }

  /**
   * Makes one step toward the least coverage, and tells whether there was one to make.
   *
   * @param mayReclaim whether a step may protect more at first, in order to open a larger gap
   */
  boolean improve(boolean mayReclaim) {
    if (tidy()) {
      return true;
    }
    RangeSet runs = runs();
    var covered = new ArrayList<PhysicalRange>();
    for (PhysicalRange range : ranges()) {
      for (PhysicalRange unused : runs.missingFrom(range)) {
        if (unused.address() != range.address() && unused.end() != range.end()) {
          covered.add(unused);
        } else if (hasRoomFor(spareRanges(firmware))) {
          expose(range, unused);
          return true;
        }
      }
    }
    Optional<PhysicalRange> largestCovered = covered.stream().max(BY_SIZE);
    if (largestCovered.isPresent() && ranges().size() < rangeLimit()) {
      expose(
          RangeSet.of(ranges()).overlapping(largestCovered.get()).getFirst(), largestCovered.get());
      return true;
    }
    Optional<PhysicalRange> bridge =
        smallestBridge(ranges())
            .filter(
                gap ->
                    ranges().size() > rangeLimit()
                        || largestCovered
                            .filter(other -> other.sizeBytes() > gap.sizeBytes())
                            .isPresent());
    if (!mayReclaim || bridge.isEmpty() || !hasRoomFor(1)) {
      return false;
    }
    RangeSet merged = RangeSet.of(ranges());
    merged.add(bridge.get());
    widenTo(merged.overlapping(bridge.get()).getFirst());
    return true;
  }

  /** Replaces the ranges within a wider one by that one. */
  private void widenTo(PhysicalRange wider) {
    if (!hasRoomFor(1)) {
      throw outOfRanges();
    }
    List<PhysicalRange> replaced = ranges().stream().filter(wider::contains).toList();
    hardware.add(wider);
    replaced.forEach(hardware::delete);
  }

  /** Cuts unused memory off the end, or out of the middle, of a range. */
  private void expose(PhysicalRange range, PhysicalRange unused) {
    List<PhysicalRange> kept = RangeSet.of(List.of(unused)).missingFrom(range);
    hardware.add(unused);
    kept.subList(0, kept.size() - 1).forEach(hardware::add);
    if (firmware.canModify()) {
      hardware.shrink(range, kept.getLast());
    } else {
      hardware.add(kept.getLast());
      hardware.delete(range);
    }
    hardware.delete(unused);
  }

  /**
   * Deletes ranges that others cover, and then those that hold no buffer, and tells whether there
   * were any.
   */
  private boolean tidy() {
    int countBefore = ranges().size();
    // Smallest first: that undoes a broken-off exposure, and finishes a broken-off widening.
    for (PhysicalRange range : ranges().stream().sorted(BY_SIZE).toList()) {
      if (ranges().stream().anyMatch(other -> !other.equals(range) && other.contains(range))) {
        hardware.delete(range);
      }
    }
    ranges().stream()
        .filter(range -> extent.live().overlapping(range).isEmpty())
        .toList()
        .forEach(hardware::delete);
    return ranges().size() < countBefore;
  }

  /**
   * Returns the smallest gap between neighbours that can be covered, as one with quarantined memory
   * cannot.
   */
  private Optional<PhysicalRange> smallestBridge(List<PhysicalRange> sorted) {
    return IntStream.range(1, sorted.size())
        .mapToObj(i -> PhysicalRange.between(sorted.get(i - 1).end(), sorted.get(i).address()))
        .filter(gap -> extent.quarantined().overlapping(gap).isEmpty())
        .min(BY_SIZE);
  }

  private List<PhysicalRange> ranges() {
    return extent.protection().stream().sorted(BY_ADDRESS).toList();
  }

  private RangeSet runs() {
    return RangeSet.of(extent.live().ranges().stream().map(this::toGranules).toList());
  }

  private PhysicalRange toGranules(PhysicalRange range) {
    long unit = firmware.granularityBytes();
    return PhysicalRange.between(
        range.address() / unit * unit, Math.ceilDiv(range.end(), unit) * unit);
  }

  private long rangeLimit() {
    return firmware.maxRangeCount() - extent.frozenRangeCount() - spareRanges(firmware);
  }

  private boolean hasRoomFor(int more) {
    return extent.protection().size() + extent.frozenRangeCount() + more
        <= firmware.maxRangeCount();
  }

  private SysmemException outOfRanges() {
    return new SysmemException(
        Status.NO_MEMORY,
        "no hardware range is free: "
            + extent.frozenRangeCount()
            + " of "
            + firmware.maxRangeCount()
            + " are in quarantine");
  }
}
