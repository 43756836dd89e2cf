package sysmem.core.view.region;

import java.util.ArrayList;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.negotiation.aggregate.Multiples;

/**
 * Finds a place among what a region holds. Positions are offsets in the space; alignment is of real
 * addresses.
 */
final class Gaps {
  /** The aligned places in one gap. */
  private record Places(long first, long count) {}

  private final long spaceAddress;
  private final long start;
  private final long end;
  private final NavigableMap<Long, Long> occupied = new TreeMap<>();

  Gaps(long spaceAddress, long start, long end) {
    this.spaceAddress = spaceAddress;
    this.start = start;
    this.end = end;
  }

  void occupy(long from, long to) {
    occupied.merge(from, to, Math::max);
  }

  long exactly(long at, long sizeBytes, long alignmentBytes) {
    if ((spaceAddress + at) % alignmentBytes != 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the address 0x"
              + Long.toHexString(spaceAddress + at)
              + " is not aligned to "
              + alignmentBytes);
    }
    if (occupied.headMap(at + sizeBytes).values().stream().anyMatch(to -> to > at)) {
      throw new SysmemException(
          Status.NO_MEMORY, "a mapping or a region is in the way at offset " + (at - start));
    }
    return at;
  }

  long anywhere(long sizeBytes, long alignmentBytes, boolean compact) {
    var candidates = new ArrayList<Places>();
    long from = start;
    occupy(end, end);
    for (var next : occupied.entrySet()) {
      long first = Multiples.roundUp(spaceAddress + from, alignmentBytes) - spaceAddress;
      if (first + sizeBytes <= next.getKey()) {
        candidates.add(new Places(first, (next.getKey() - sizeBytes - first) / alignmentBytes + 1));
      }
      from = Math.max(from, next.getValue());
    }
    if (candidates.isEmpty()) {
      throw new SysmemException(
          Status.NO_MEMORY,
          "the region has no gap for " + sizeBytes + " bytes aligned to " + alignmentBytes);
    }
    if (compact) {
      return candidates.getFirst().first();
    }
    Places gap = candidates.get(ThreadLocalRandom.current().nextInt(candidates.size()));
    return gap.first() + alignmentBytes * ThreadLocalRandom.current().nextLong(gap.count());
  }
}
