package sysmem.heap.protectedpool;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.HeapProperties;
import sysmem.api.secure.PageLender;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureMem;
import sysmem.support.secure.RangeSet;
import sysmem.support.secure.SecureExtent;

/**
 * Makes single changes to the hardware ranges and to the loans, and records them in the extent. The
 * caller locks that.
 *
 * <p>Pages are reclaimed before they are protected, and loaned only after they are exposed. When a
 * change ends in doubt, its memory and every range that reaches it are frozen as they are: nothing
 * there is handed out, loaned or changed again.
 */
final class Hardware {
  private static final Logger LOG = LoggerFactory.getLogger(Hardware.class);

  private final HeapProperties heap;
  private final SecureExtent extent;
  private final SecureMem backend;
  private final Optional<PageLender> lender;

  Hardware(
      HeapProperties heap, SecureExtent extent, SecureMem backend, Optional<PageLender> lender) {
    this.heap = heap;
    this.extent = extent;
    this.backend = backend;
    this.lender = lender;
  }

  void add(PhysicalRange range) {
    extent.loaned().within(range).forEach(this::reclaim);
    change(range, 1, () -> backend.addRange(heap.type(), range));
    extent.protection().add(range);
  }

  void delete(PhysicalRange range) {
    change(range, 0, () -> backend.deleteRange(heap.type(), range));
    extent.protection().remove(range);
  }

  void shrink(PhysicalRange range, PhysicalRange smaller) {
    change(range, 0, () -> backend.modifyRange(heap.type(), range, smaller));
    extent.protection().set(extent.protection().indexOf(range), smaller);
  }

  void zero(PhysicalRange buffer) {
    backend.zeroSubRange(heap.type(), buffer, true);
  }

  /** Loans whatever is neither protected, quarantined nor loaned already. */
  void loanTheRest() {
    if (lender.isEmpty()) {
      return;
    }
    RangeSet spokenFor =
        RangeSet.of(
            Stream.of(extent.protection(), extent.quarantined().ranges(), extent.loaned().ranges())
                .flatMap(List::stream)
                .toList());
    for (PhysicalRange spare : spokenFor.missingFrom(extent.whole())) {
      try {
        lender.get().loan(spare);
        extent.loaned().add(spare);
      } catch (SysmemException e) {
        LOG.warn(
            "Heap '{}' keeps {}, which the system would not take: {}",
            heap.name(),
            spare,
            e.getMessage());
      }
    }
  }

  private void reclaim(PhysicalRange range) {
    try {
      lender
          .orElseThrow(
              () -> new SysmemException(Status.NO_MEMORY, "the service that loaned them has gone"))
          .reclaim(range);
      extent.loaned().remove(range);
    } catch (SysmemException e) {
      extent.countFailedReclaim();
      throw new SysmemException(
          Status.NO_MEMORY,
          "the pages " + range + " are on loan and cannot be reclaimed: " + e.getMessage(),
          e);
    }
  }

  private void change(PhysicalRange range, int possiblyAdded, Runnable call) {
    try {
      call.run();
    } catch (RuntimeException e) {
      // Only a failure within the backend's contract promises that nothing has changed.
      if (e instanceof SysmemException refusal && refusal.status() != Status.STATE_UNKNOWN) {
        throw e;
      }
      throw quarantine(range, possiblyAdded, e);
    }
  }

  private SysmemException quarantine(
      PhysicalRange doubtful, int possiblyAdded, RuntimeException cause) {
    RangeSet connected = RangeSet.of(extent.protection());
    connected.add(doubtful);
    PhysicalRange zone = connected.overlapping(doubtful).getFirst();
    List<PhysicalRange> frozen = extent.protection().stream().filter(zone::overlaps).toList();
    extent.protection().removeAll(frozen);
    extent.quarantine(zone, frozen.size() + possiblyAdded);
    String report =
        zone
            + " is quarantined until the board restarts, as its protection is in doubt: "
            + cause.getMessage();
    LOG.error("Heap '{}': {}", heap.name(), report);
    return new SysmemException(Status.STATE_UNKNOWN, report, cause);
  }
}
