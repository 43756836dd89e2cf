package sysmem.core.memory.heaps;

import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import sysmem.api.heap.Block;

/**
 * The address ranges in use under one heap's name, predecessors included, so that a block that
 * overlaps a live one is caught before anyone writes to it.
 *
 * <p>Such a block cannot simply be closed: its heap might wipe or unmap the memory that it shares.
 * It is held back until what it overlaps has gone.
 */
final class OverlapIndex {
  private static final class Ranges {
    private final NavigableMap<Long, Long> endByStart = new TreeMap<>();

    boolean overlap(OptionalLong start, long sizeBytes) {
      var before = start.isEmpty() ? null : endByStart.lowerEntry(start.getAsLong() + sizeBytes);
      return before != null && before.getValue() > start.getAsLong();
    }
  }

  private final Ranges virtual = new Ranges();
  private final Ranges physical = new Ranges();
  private final Set<Block> live = Collections.newSetFromMap(new IdentityHashMap<>());
  private final List<CheckedBlock> heldBack = new ArrayList<>();

  enum Verdict {
    FREE,
    OVERLAPS,
    ALREADY_LIVE
  }

  /** Records a block's ranges if they are free. One that overlaps is held back. */
  synchronized Verdict claim(CheckedBlock lease) {
    if (!hasAddress(lease)) {
      return Verdict.FREE;
    }
    if (live.contains(lease.block)) {
      return Verdict.ALREADY_LIVE;
    }
    if (overlaps(lease)) {
      heldBack.add(lease);
      return Verdict.OVERLAPS;
    }
    live.add(lease.block);
    lease.virtualAddress.ifPresent(
        start -> virtual.endByStart.put(start, start + lease.extentBytes));
    lease.physicalAddress.ifPresent(
        start -> physical.endByStart.put(start, start + lease.extentBytes));
    return Verdict.FREE;
  }

  /**
   * Frees a claimed block's ranges, and returns the held-back blocks that are now safe to close.
   */
  synchronized List<CheckedBlock> release(CheckedBlock lease) {
    live.remove(lease.block);
    lease.virtualAddress.ifPresent(virtual.endByStart::remove);
    lease.physicalAddress.ifPresent(physical.endByStart::remove);
    if (heldBack.isEmpty()) {
      return List.of();
    }
    List<CheckedBlock> safe = heldBack.stream().filter(held -> !overlaps(held)).toList();
    heldBack.removeAll(safe);
    return safe;
  }

  private static boolean hasAddress(CheckedBlock lease) {
    return lease.virtualAddress.isPresent() || lease.physicalAddress.isPresent();
  }

  private boolean overlaps(CheckedBlock lease) {
    return virtual.overlap(lease.virtualAddress, lease.extentBytes)
        || physical.overlap(lease.physicalAddress, lease.extentBytes);
  }
}
