package sysmem.testing.firmware;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import sysmem.api.secure.PhysicalRange;

/**
 * The simulated protection hardware. It refuses, with a {@link Violation}, whatever would be unsafe
 * on a real one.
 */
final class MemoryController {
  static final long GRANULE_BYTES = 0x1_0000;

  final Ram ram = new Ram();
  final List<PhysicalRange> ranges = new ArrayList<>();
  final List<PhysicalRange> liveDma = new ArrayList<>();
  final BitSet loanedPages = new BitSet();

  /** Memory that the TEE protects for itself. It takes none of the ranges. */
  final List<PhysicalRange> implicitRanges = new ArrayList<>();

  private final int maxRangeCount;

  MemoryController(int maxRangeCount) {
    this.maxRangeCount = maxRangeCount;
  }

  void enable(PhysicalRange range) {
    Violation.unless(ranges.size() < maxRangeCount, "more than " + maxRangeCount + " ranges");
    Violation.unless(range.sizeBytes() > 0, "an empty range");
    checkNew(range);
    ranges.add(range);
  }

  /** Changes a range into another, or deletes it if that is empty. */
  void change(PhysicalRange from, PhysicalRange to) {
    Violation.unless(ranges.contains(from), "a change to " + from + ", which does not exist");
    checkNew(to);
    List<PhysicalRange> others = ranges.stream().filter(range -> !range.equals(from)).toList();
    List<PhysicalRange> exposed =
        granules(from)
            .filter(
                granule ->
                    !to.contains(granule)
                        && others.stream().noneMatch(other -> other.contains(granule)))
            .toList();
    if (!exposed.isEmpty()) {
      Violation.unless(
          liveDma.stream().noneMatch(from::overlaps),
          "exposing part of " + from + " while a device uses it");
      Violation.unless(
          others.stream().noneMatch(from::overlaps),
          "exposing part of " + from + " while another range overlaps it");
      Violation.unless(exposed.size() == 1, "exposing more than 64 KiB in one call");
      exposed.forEach(ram::wipe);
    }
    ranges.remove(from);
    if (to.sizeBytes() > 0) {
      ranges.add(to);
    }
  }

  void zero(PhysicalRange range, boolean explicit) {
    Violation.unless(
        range.isAlignedTo(Ram.PAGE_BYTES) && range.sizeBytes() <= GRANULE_BYTES,
        "zeroing " + range + ", which is not whole pages up to 64 KiB");
    Violation.unless(
        (explicit ? ranges : implicitRanges).stream().anyMatch(cover -> cover.contains(range))
            && allRanges().filter(range::overlaps).count() == 1,
        "zeroing " + range + ", which is not under exactly one range of the stated kind");
    Violation.unless(
        liveDma.stream().noneMatch(range::overlaps),
        "zeroing " + range + " while a device uses it");
    ram.zeroThroughScrambler(range);
  }

  void loan(PhysicalRange range) {
    Violation.unless(!touchesProtection(range), "loaning " + range + ", which is protected");
    Violation.unless(loanedCount(range) == 0, "loaning " + range + " twice");
    Violation.unless(
        ram.holdsNoSecrets(range), "loaning " + range + " with protected contents still in it");
    loanedPages.set(Ram.page(range.address()), Ram.page(range.end()));
    ram.fillWithSystemData(range);
  }

  void reclaim(PhysicalRange range) {
    Violation.unless(
        loanedCount(range) == range.sizeBytes() / Ram.PAGE_BYTES,
        "reclaiming " + range + ", which is not all on loan");
    loanedPages.clear(Ram.page(range.address()), Ram.page(range.end()));
  }

  boolean touchesProtection(PhysicalRange range) {
    return allRanges().anyMatch(range::overlaps);
  }

  void requireProtected(PhysicalRange range) {
    Violation.unless(
        granules(range).allMatch(granule -> allRanges().anyMatch(cover -> cover.contains(granule))),
        "secure DMA to " + range + ", which is not all protected");
  }

  private void checkNew(PhysicalRange range) {
    Violation.unless(
        range.isAlignedTo(GRANULE_BYTES) && range.end() <= Ram.SIZE_BYTES,
        "the range " + range + " is misaligned or outside memory");
    Violation.unless(!ranges.contains(range), "a second range " + range);
    Violation.unless(
        loanedCount(range) == 0, "protecting " + range + " while the system has pages of it");
  }

  private int loanedCount(PhysicalRange range) {
    return loanedPages.get(Ram.page(range.address()), Ram.page(range.end())).cardinality();
  }

  private Stream<PhysicalRange> allRanges() {
    return Stream.concat(ranges.stream(), implicitRanges.stream());
  }

  private static Stream<PhysicalRange> granules(PhysicalRange range) {
    return LongStream.range(
            range.address() / GRANULE_BYTES, Math.ceilDiv(range.end(), GRANULE_BYTES))
        .mapToObj(index -> new PhysicalRange(index * GRANULE_BYTES, GRANULE_BYTES));
  }
}
