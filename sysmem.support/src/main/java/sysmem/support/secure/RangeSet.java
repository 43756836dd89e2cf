package sysmem.support.secure;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import sysmem.api.secure.PhysicalRange;

/** A set of addresses, held as ranges that neither touch nor overlap. Not thread-safe. */
public final class RangeSet {
  private final NavigableMap<Long, Long> endByStart = new TreeMap<>();

  /** Starts empty. */
  public RangeSet() {}

  /** Returns the union of some ranges. */
  public static RangeSet of(Collection<PhysicalRange> ranges) {
    var set = new RangeSet();
    ranges.forEach(set::add);
    return set;
  }

  /** Adds a range's addresses. */
  public void add(PhysicalRange range) {
    if (range.sizeBytes() == 0) {
      return;
    }
    remove(range);
    var before = endByStart.lowerEntry(range.address());
    Long afterEnd = endByStart.remove(range.end());
    endByStart.put(
        before != null && before.getValue() == range.address() ? before.getKey() : range.address(),
        afterEnd == null ? range.end() : afterEnd);
  }

  /** Takes a range's addresses out. */
  public void remove(PhysicalRange range) {
    for (PhysicalRange held : overlapping(range)) {
      endByStart.remove(held.address());
      if (held.address() < range.address()) {
        endByStart.put(held.address(), range.address());
      }
      if (range.end() < held.end()) {
        endByStart.put(range.end(), held.end());
      }
    }
  }

  /** Returns the ranges, lowest first. */
  public List<PhysicalRange> ranges() {
    return list(endByStart);
  }

  /** Returns the parts of a range that are in the set, lowest first. */
  public List<PhysicalRange> within(PhysicalRange range) {
    return overlapping(range).stream()
        .map(
            held ->
                PhysicalRange.between(
                    Math.max(held.address(), range.address()), Math.min(held.end(), range.end())))
        .toList();
  }

  /** Returns the parts of a range that are not in the set, lowest first. */
  public List<PhysicalRange> missingFrom(PhysicalRange range) {
    RangeSet missing = of(List.of(range));
    overlapping(range).forEach(missing::remove);
    return missing.ranges();
  }

  /** Returns the set's ranges that share an address with the given one, whole and lowest first. */
  public List<PhysicalRange> overlapping(PhysicalRange range) {
    long from = Objects.requireNonNullElse(endByStart.floorKey(range.address()), range.address());
    return list(endByStart.subMap(from, range.end())).stream().filter(range::overlaps).toList();
  }

  /** Returns how many addresses the set holds. */
  public long sizeBytes() {
    return ranges().stream().mapToLong(PhysicalRange::sizeBytes).sum();
  }

  private static List<PhysicalRange> list(Map<Long, Long> endByStart) {
    return endByStart.entrySet().stream()
        .map(entry -> PhysicalRange.between(entry.getKey(), entry.getValue()))
        .toList();
  }
}
