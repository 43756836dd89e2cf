package sysmem.core.memory.heaps;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.heap.Block;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.Zone;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.ZoneDTO;
import sysmem.core.runtime.time.Scheduler;
import sysmem.support.pool.Budget;
import sysmem.support.text.Printable;

/**
 * One registration of a heap. It is active until withdrawn, and then drains until its last call and
 * block are done.
 */
public final class HeapSlot {
  private static final Logger LOG = LoggerFactory.getLogger(HeapSlot.class);

  /** What we keep under a heap's name across swaps. */
  static final class HeapAccount {
    final OverlapIndex overlapIndex = new OverlapIndex();
    final Budget budget = new Budget();
    final AtomicLong usedBytes = new AtomicLong();
    final AtomicLong highWaterBytes = new AtomicLong();
    final AtomicLong failureCount = new AtomicLong();
  }

  private final long id;
  private final Heap heap;
  private final HeapProperties properties;
  private final HeapAccount account;
  private final HeapRegistry registry;

  /** One for the registration, one for each call in flight, and one for each block. */
  private final AtomicInteger users = new AtomicInteger(1);

  private final AtomicInteger blockCount = new AtomicInteger();
  private final AtomicLong usedBytes = new AtomicLong();
  private volatile boolean withdrawn;

  HeapSlot(Heap heap, HeapProperties properties, HeapAccount account, HeapRegistry registry) {
    id = registry.newSlotId();
    this.heap = heap;
    this.properties = properties;
    this.account = account;
    this.registry = registry;
  }

  /** Returns the number that reports know this registration by. */
  public long id() {
    return id;
  }

  /** Counts a request that the heap could not supply. */
  public void countFailure() {
    account.failureCount.incrementAndGet();
  }

  /** Returns the heap, for use between {@link HeapRegistry#whenPresent} and {@link #leave}. */
  public Heap heap() {
    return heap;
  }

  /** Returns what the heap said it was when it was registered. */
  public HeapProperties properties() {
    return properties;
  }

  /** Tells whether the heap has gone. */
  public boolean isWithdrawn() {
    return withdrawn;
  }

  /** Tells whether the heap has gone while some of its code may yet be called. */
  public boolean isDraining() {
    return withdrawn && users.get() > 0;
  }

  /** Begins a call, and tells whether the heap still takes them. */
  boolean enter() {
    return !withdrawn && users.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  /** Ends a call. */
  public void leave() {
    if (users.decrementAndGet() == 0) {
      registry.drained(this);
    }
  }

  boolean hasBlocks() {
    return blockCount.get() > 0;
  }

  void markWithdrawn() {
    withdrawn = true;
  }

  OverlapIndex overlapIndex() {
    return account.overlapIndex;
  }

  /**
   * Returns the budget that the allocator keeps for the heap and its predecessors, if it is
   * pageable.
   */
  public Optional<Budget> pageableBudget() {
    return properties.isPageable() ? Optional.of(account.budget) : Optional.empty();
  }

  void hold(long bytes) {
    users.incrementAndGet();
    blockCount.incrementAndGet();
    usedBytes.addAndGet(bytes);
    long total = account.usedBytes.addAndGet(bytes);
    if (total > account.highWaterBytes.get()) {
      account.highWaterBytes.accumulateAndGet(total, Math::max);
    }
  }

  void letGo(long bytes) {
    usedBytes.addAndGet(-bytes);
    account.usedBytes.addAndGet(-bytes);
    blockCount.decrementAndGet();
    leave();
  }

  /**
   * Closes a block. Whoever dropped the last reference is not to blame for the heap, so faults are
   * only logged.
   */
  void closeBlock(Block block, String bufferName) {
    Duration timeout = registry.policy().heapCallTimeout();
    Scheduler.Deadline watchdog =
        registry
            .scheduler()
            .schedule(
                timeout,
                () ->
                    LOG.error(
                        "{} has not freed buffer {} after {} ms",
                        this,
                        bufferName,
                        timeout.toMillis()));
    try {
      block.close();
    } catch (RuntimeException | LinkageError e) {
      LOG.error("{} failed to free buffer {}", this, bufferName, e);
    } finally {
      watchdog.cancel();
    }
  }

  /** Describes the heap without calling it. */
  HeapDTO describe(HeapDTO.State state) {
    HeapDTO dto = describe(properties);
    dto.id = id;
    dto.state = state;
    dto.usedBytes = usedBytes.get();
    dto.bufferCount = blockCount.get();
    dto.highWaterBytes = account.highWaterBytes.get();
    dto.failureCount = account.failureCount.get();
    return dto;
  }

  HeapDTO describe() {
    HeapDTO dto = describe(withdrawn ? HeapDTO.State.DRAINING : HeapDTO.State.ACTIVE);
    if (enter()) {
      try {
        pageableBudget()
            .filter(_ -> properties.capacityBytes().isPresent())
            .ifPresent(budget -> dto.statistics.putAll(budget.statistics()));
        heap.statistics()
            .forEach(
                (key, value) -> dto.statistics.put(Printable.escape(key), requireNonNull(value)));
        heap.zones().forEach(zone -> dto.zones.add(describe(zone)));
      } catch (RuntimeException | LinkageError e) {
        LOG.warn("{} failed to give its statistics", this, e);
      } finally {
        leave();
      }
    }
    return dto;
  }

  static HeapDTO describe(HeapProperties properties) {
    var dto = new HeapDTO();
    dto.name = Printable.escape(properties.name());
    dto.type = properties.type().value();
    dto.emulated = properties.isEmulated();
    dto.zeroed = properties.zeroing() != HeapProperties.Zeroing.NONE;
    properties.capacityBytes().ifPresent(bytes -> dto.capacityBytes = bytes);
    return dto;
  }

  private static ZoneDTO describe(Zone zone) {
    var dto = new ZoneDTO();
    dto.kind = zone.kind();
    dto.offsetBytes = zone.offsetBytes();
    dto.sizeBytes = zone.sizeBytes();
    return dto;
  }

  /** Returns how messages refer to a heap. */
  public static String label(HeapProperties properties) {
    return "heap '" + Printable.escape(properties.name()) + "'";
  }

  @Override
  public String toString() {
    return label(properties);
  }
}
