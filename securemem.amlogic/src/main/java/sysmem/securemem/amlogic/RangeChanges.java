package sysmem.securemem.amlogic;

import java.util.List;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.PhysicalRange;
import sysmem.support.secure.RangeSet;

/**
 * Changes the firmware's ranges, and our table of them to match. A change of many calls that fails
 * midway is undone if that is safe; otherwise it ends in {@code STATE_UNKNOWN}, and the table keeps
 * the larger of what may be there.
 */
final class RangeChanges {
  private static final int UNDO_ATTEMPTS = 3;

  private final Firmware firmware;
  private final List<PhysicalRange> table;

  RangeChanges(Firmware firmware, List<PhysicalRange> table) {
    this.firmware = firmware;
    this.table = table;
  }

  void add(Firmware.Kind kind, PhysicalRange range) {
    try {
      firmware.enable(kind, range);
      table.add(range);
    } catch (SysmemException e) {
      if (e.status() == Status.STATE_UNKNOWN) {
        table.add(range);
      }
      throw e;
    }
  }

  void delete(PhysicalRange range) {
    if (othersCover(range, range)) {
      firmware.disable(range);
      table.remove(range);
    } else {
      // The firmware wipes what it exposes, and a long call would stall the secure world.
      move(range, new PhysicalRange(range.address(), 0));
    }
  }

  /** Moves one end of a range, a step at a time. */
  void move(PhysicalRange from, PhysicalRange to) {
    PhysicalRange reached = from;
    try {
      while (!reached.equals(to)) {
        PhysicalRange next = stepToward(reached, to);
        firmware.adjust(reached, next);
        reached = next;
      }
    } catch (SysmemException e) {
      if (e.status() != Status.STATE_UNKNOWN && undo(reached, from)) {
        throw e;
      }
      table.set(table.indexOf(from), from.span(to));
      throw new SysmemException(
          Status.STATE_UNKNOWN,
          "changing " + from + " to " + to + " broke off and cannot be undone: " + e.getMessage(),
          e);
    }
    table.remove(from);
    if (to.sizeBytes() > 0) {
      table.add(to);
    }
  }

  /** Undoing growth would expose memory, which could break the DMA that growth left alone. */
  private boolean undo(PhysicalRange reached, PhysicalRange original) {
    if (!RangeSet.of(List.of(original)).missingFrom(reached).stream()
        .allMatch(grown -> othersCover(grown, original))) {
      return false;
    }
    PhysicalRange current = reached;
    for (int refusals = 0; !current.equals(original); ) {
      PhysicalRange next = stepToward(current, original);
      try {
        firmware.adjust(current, next);
        current = next;
        refusals = 0;
      } catch (SysmemException e) {
        if (e.status() == Status.STATE_UNKNOWN || ++refusals == UNDO_ATTEMPTS) {
          return false;
        }
      }
    }
    return true;
  }

  private boolean othersCover(PhysicalRange memory, PhysicalRange except) {
    return RangeSet.of(table.stream().filter(range -> !range.equals(except)).toList())
        .missingFrom(memory)
        .isEmpty();
  }

  /** Shrinks by the smallest step, to keep each call short, and grows by the largest that fits. */
  private static PhysicalRange stepToward(PhysicalRange from, PhysicalRange to) {
    long growthBytes = to.sizeBytes() - from.sizeBytes();
    long stepBytes =
        Firmware.STEP_BYTES.reversed().stream()
            .filter(step -> step <= growthBytes)
            .findFirst()
            .orElse(-Firmware.STEP_BYTES.getFirst());
    return new PhysicalRange(
        from.address() == to.address() ? from.address() : from.address() - stepBytes,
        from.sizeBytes() + stepBytes);
  }
}
