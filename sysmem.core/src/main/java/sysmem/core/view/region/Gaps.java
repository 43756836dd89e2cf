package sysmem.core.view.region;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.negotiation.aggregate.Multiples;

/**
 * The free stretches of a region. Positions are offsets in the space; alignment is of real
 * addresses.
 *
 * <p>It is a treap ordered by start. For each alignment that has been asked for, a node knows the
 * most that fits anywhere below it, so every search and change takes logarithmic time.
 */
final class Gaps {
  private static final class Gap {
    final long start;
    final long end;
    final int priority = ThreadLocalRandom.current().nextInt();
    @Nullable Gap left;
    @Nullable Gap right;
    long[] roomBytes = {};

    Gap(long start, long end) {
      this.start = start;
      this.end = end;
    }
  }

  private record Halves(@Nullable Gap below, @Nullable Gap rest) {}

  private final long spaceAddress;
  private final long start;
  private final long end;
  private final List<Long> alignments = new ArrayList<>();
  private @Nullable Gap root;

  Gaps(long spaceAddress, long start, long end) {
    this.spaceAddress = spaceAddress;
    this.start = start;
    this.end = end;
    root = new Gap(start, end);
  }

  /** Returns a given place, or throws why it cannot be had. */
  long exactly(long at, long sizeBytes, long alignmentBytes) {
    if ((spaceAddress + at) % alignmentBytes != 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the address 0x"
              + Long.toHexString(spaceAddress + at)
              + " is not aligned to "
              + alignmentBytes);
    }
    Gap around = floor(at);
    if (around == null || around.end < at + sizeBytes) {
      throw new SysmemException(
          Status.NO_MEMORY, "a mapping or a region is in the way at offset " + (at - start));
    }
    return at;
  }

  /** Returns the lowest place that fits, or a random one. */
  long anywhere(long sizeBytes, long alignmentBytes, boolean compact) {
    if (!alignments.contains(alignmentBytes)) {
      alignments.add(alignmentBytes);
      measureAll(root);
    }
    int index = alignments.indexOf(alignmentBytes);
    ThreadLocalRandom random = ThreadLocalRandom.current();
    Gap gap = compact ? null : firstFit(root, random.nextLong(start, end), sizeBytes, index);
    gap = gap == null ? firstFit(root, start, sizeBytes, index) : gap;
    if (gap == null) {
      throw new SysmemException(
          Status.NO_MEMORY,
          "the region has no gap for " + sizeBytes + " bytes aligned to " + alignmentBytes);
    }
    long placeCount = (ownRoomBytes(gap, index) - sizeBytes) / alignmentBytes + 1;
    return gap.end
        - ownRoomBytes(gap, index)
        + (compact ? 0 : alignmentBytes * random.nextLong(placeCount));
  }

  /** Takes a range that lies within one gap. */
  void occupy(long from, long to) {
    Gap around = requireNonNull(floor(from));
    replace(around.start, around.start, join(gap(around.start, from), gap(to, around.end)));
  }

  /** Frees a range, of which some may be free already. */
  void free(long from, long to) {
    Gap before = floor(from);
    Gap last = floor(to);
    long first = before != null && before.end >= from ? before.start : from;
    replace(first, to, gap(first, last == null ? to : Math.max(to, last.end)));
  }

  /** Replaces the gaps that start from one position to another, both included. */
  private void replace(long firstStart, long lastStart, @Nullable Gap replacement) {
    Halves lower = split(root, firstStart);
    root = join(join(lower.below(), replacement), split(lower.rest(), lastStart + 1).rest());
  }

  private @Nullable Gap gap(long from, long to) {
    return from < to ? measure(new Gap(from, to)) : null;
  }

  private @Nullable Gap floor(long position) {
    Gap found = null;
    for (Gap gap = root; gap != null; gap = gap.start <= position ? gap.right : gap.left) {
      found = gap.start <= position ? gap : found;
    }
    return found;
  }

  /** Returns the first gap that ends after a position and has room. */
  private @Nullable Gap firstFit(@Nullable Gap top, long position, long sizeBytes, int index) {
    if (top == null || top.roomBytes[index] < sizeBytes) {
      return null;
    }
    if (top.end > position) {
      Gap earlier = firstFit(top.left, position, sizeBytes, index);
      if (earlier != null || ownRoomBytes(top, index) >= sizeBytes) {
        return earlier == null ? top : earlier;
      }
    }
    return firstFit(top.right, position, sizeBytes, index);
  }

  private Halves split(@Nullable Gap top, long position) {
    if (top == null) {
      return new Halves(null, null);
    }
    if (top.start < position) {
      Halves right = split(top.right, position);
      top.right = right.below();
      return new Halves(measure(top), right.rest());
    }
    Halves left = split(top.left, position);
    top.left = left.rest();
    return new Halves(left.below(), measure(top));
  }

  private @Nullable Gap join(@Nullable Gap low, @Nullable Gap high) {
    if (low == null || high == null) {
      return low == null ? high : low;
    }
    if (low.priority > high.priority) {
      low.right = join(low.right, high);
      return measure(low);
    }
    high.left = join(low, high.left);
    return measure(high);
  }

  private void measureAll(@Nullable Gap top) {
    if (top != null) {
      measureAll(top.left);
      measureAll(top.right);
      measure(top);
    }
  }

  private Gap measure(Gap gap) {
    if (gap.roomBytes.length != alignments.size()) {
      gap.roomBytes = new long[alignments.size()];
    }
    for (int index = 0; index < alignments.size(); index++) {
      gap.roomBytes[index] =
          Math.max(
              ownRoomBytes(gap, index),
              Math.max(
                  gap.left == null ? 0 : gap.left.roomBytes[index],
                  gap.right == null ? 0 : gap.right.roomBytes[index]));
    }
    return gap;
  }

  private long ownRoomBytes(Gap gap, int index) {
    return spaceAddress
        + gap.end
        - Multiples.roundUp(spaceAddress + gap.start, alignments.get(index));
  }
}
