package sysmem.heap.protectedpool;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.Zone;
import sysmem.api.secure.PageLender;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureHeapProperties;
import sysmem.api.secure.SecureMem;
import sysmem.support.custody.Kept;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.internal.time.ThreadScheduler;
import sysmem.support.linux.Platform;
import sysmem.support.pool.PooledHeap;
import sysmem.support.secure.RangeSet;
import sysmem.support.secure.SecureExtent;
import sysmem.support.text.ByteSize;

/**
 * A pool of reserved physical memory, which the firmware protects on our word.
 *
 * <p>Without dynamic ranges, all of it is protected once. With them, allocation does just enough to
 * cover its buffers, freeing gives back all it can at once, and what needs pages reclaimed waits
 * until the heap is idle.
 */
public final class ProtectedPoolHeap implements PooledHeap {
  private static final Logger LOG = LoggerFactory.getLogger(ProtectedPoolHeap.class);

  /**
   * What a board says of the pool.
   *
   * @param name the heap's name, under which its state is kept
   * @param type the heap's type
   * @param memory where it is; a successor may use less of it, but no other memory
   * @param idleDelay how long the heap must be left alone before each step that reclaims pages
   */
  public record Plan(String name, HeapType type, PhysicalRange memory, Duration idleDelay) {}

  private final HeapProperties properties;
  private final SecureExtent extent;
  private final Hardware hardware;
  private final Optional<Coverage> coverage;
  private final Duration idleDelay;

  private final Runnable onFreed = this::settle;
  private Scheduler.Deadline idleStep = () -> {};

  /**
   * Opens the pool, or takes it over from a predecessor, whose backend may have been another
   * instance.
   */
  public ProtectedPoolHeap(Plan plan, SecureMem backend, Optional<PageLender> lender) {
    extent =
        Kept.forGood(
            plan.name() + " " + plan.type(), SecureExtent.class, () -> newExtent(plan, backend));
    if (plan.memory().address() != extent.whole().address()
        || !extent.whole().contains(plan.memory())) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "settings 'address' and 'capacity' give "
              + plan.memory()
              + ", but until the board restarts the pool is "
              + extent.whole()
              + " or the start of it");
    }
    SecureHeapProperties firmware = backend.properties(plan.type(), extent.whole());
    properties =
        secure(plan.name(), plan.type())
            .emulated(backend.isEmulated())
            .zeroing(
                firmware.canZero() ? HeapProperties.Zeroing.BY_HEAP : HeapProperties.Zeroing.NONE)
            .capacityBytes(plan.memory().sizeBytes())
            .build();
    hardware = new Hardware(properties, extent, backend, lender);
    coverage =
        Coverage.isPossibleOn(firmware)
            ? Optional.of(new Coverage(extent, hardware, firmware))
            : Optional.empty();
    idleDelay = plan.idleDelay();

    synchronized (extent) {
      if (coverage.isEmpty() && extent.protection().isEmpty() && extent.frozenRangeCount() == 0) {
        hardware.add(extent.whole());
      }
      extent.pool().resize(plan.memory().sizeBytes());
      extent.setOnFreed(onFreed);
      settle();
    }
  }

  /** Starts the properties that the pool has however it is backed. */
  static HeapProperties.Builder secure(String name, HeapType type) {
    return HeapProperties.builder(name, type)
        .domains(CoherencyDomain.INACCESSIBLE)
        .secure(true)
        .contiguous(true);
  }

  /**
   * Has the backend accept the memory before it is kept for good, so that a bad address can still
   * be corrected.
   */
  private static SecureExtent newExtent(Plan plan, SecureMem backend) {
    long unitBytes =
        Math.max(
            backend.properties(plan.type(), plan.memory()).granularityBytes(),
            Platform.pageSizeBytes());
    if (!plan.memory().isAlignedTo(unitBytes)) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "settings 'address' and 'capacity' must be multiples of " + ByteSize.format(unitBytes));
    }
    return new SecureExtent(plan.memory());
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
    reserveCoverAndZero(requests).forEach(receiver);
  }

  private List<SecureExtent.SecureBlock> reserveCoverAndZero(List<BlockRequest> requests) {
    synchronized (extent) {
      if (!isInCharge()) {
        throw new SysmemException(Status.UNAVAILABLE, "the heap has been stopped");
      }
      List<SecureExtent.SecureBlock> blocks = extent.reserve(requests);
      List<PhysicalRange> buffers = blocks.stream().map(SecureExtent.SecureBlock::range).toList();
      try {
        coverage.ifPresent(ranges -> RangeSet.of(buffers).ranges().forEach(ranges::cover));
        if (properties.zeroing() == HeapProperties.Zeroing.BY_HEAP) {
          buffers.forEach(hardware::zero);
        }
      } catch (RuntimeException e) {
        blocks.forEach(SecureExtent.SecureBlock::release);
        settle();
        throw e;
      }
      scheduleIdleStep();
      return blocks;
    }
  }

  /**
   * Makes one step toward the least coverage, as the idle timer does, and tells whether more may be
   * needed.
   */
  public boolean improve() {
    synchronized (extent) {
      if (!isInCharge() || coverage.isEmpty()) {
        return false;
      }
      boolean more = true;
      try {
        more = coverage.get().improve(true);
      } catch (SysmemException e) {
        LOG.debug(
            "Heap '{}' will try again to unprotect memory: {}", properties.name(), e.getMessage());
      }
      hardware.loanTheRest();
      if (more) {
        scheduleIdleStep();
      }
      return more;
    }
  }

  /**
   * Makes every step that needs no reclaim. A failure leaves more protected than need be, which the
   * idle timer mends.
   */
  private void settle() {
    if (coverage.isEmpty()) {
      return;
    }
    try {
      boolean more = true;
      while (more) {
        more = coverage.get().improve(false);
      }
    } catch (SysmemException e) {
      LOG.warn(
          "Heap '{}' could not unprotect free memory, and will try again: {}",
          properties.name(),
          e.getMessage());
    }
    hardware.loanTheRest();
    scheduleIdleStep();
  }

  private void scheduleIdleStep() {
    idleStep.cancel();
    if (coverage.isPresent()) {
      idleStep = ThreadScheduler.SHARED.schedule(idleDelay, this::improve);
    }
  }

  private boolean isInCharge() {
    return extent.isOnFreed(onFreed);
  }

  @Override
  public Map<String, Long> statistics() {
    synchronized (extent) {
      return extent.statistics();
    }
  }

  @Override
  public List<Zone> zones() {
    synchronized (extent) {
      return extent.zones();
    }
  }

  /** Waits for any call of the backend to end, and makes no more. Every range stays in force. */
  @Override
  public void close() {
    synchronized (extent) {
      if (isInCharge()) {
        extent.setOnFreed(null);
      }
      idleStep.cancel();
    }
  }
}
