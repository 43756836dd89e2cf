package sysmem.core.memory.heaps;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.heap.Block;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.api.heap.Zone;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.ZoneDTO;
import sysmem.core.runtime.foreign.Boundary;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.foreign.Thrown;
import sysmem.support.pool.Budget;
import sysmem.support.text.Printable;

/**
 * One registration of a heap. It is active until withdrawn, and then drains until its last call and
 * block are done.
 */
public final class HeapSlot {
  private static final Logger LOG = LoggerFactory.getLogger(HeapSlot.class);

  /** More than any machine has, and far enough from overflow to add to. */
  private static final long UNBOUNDED_BYTES = 1L << 60;

  private final long id;
  private final Heap heap;
  private final HeapProperties properties;
  private final HeapAccount account;
  private final HeapRegistry registry;
  private final Boundary boundary;

  /** One for the registration, one for each call in flight, and one for each block. */
  private final AtomicInteger users = new AtomicInteger(1);

  private final AtomicInteger blockCount = new AtomicInteger();
  private final AtomicLong usedBytes = new AtomicLong();
  private volatile boolean withdrawn;

  HeapSlot(Heap heap, HeapProperties properties, HeapAccount account, HeapRegistry registry) {
    this(
        registry.newSlotId(),
        heap,
        properties,
        account,
        registry,
        registry.boundaryFor(label(properties)));
  }

  private HeapSlot(
      long id,
      Heap heap,
      HeapProperties properties,
      HeapAccount account,
      HeapRegistry registry,
      Boundary boundary) {
    this.id = id;
    this.heap = heap;
    this.properties = properties;
    this.account = account;
    this.registry = registry;
    this.boundary = boundary;
  }

  /** Returns the same heap for blocks that no report should count. */
  HeapSlot uncounted() {
    return new HeapSlot(id, heap, properties, account.uncounted(), registry, boundary);
  }

  /** Returns the number that reports know this registration by. */
  public long id() {
    return id;
  }

  /** Counts a request that the heap could not supply. */
  public void countFailure() {
    account.failureCount().incrementAndGet();
  }

  /** Returns the heap, for use between {@link HeapRegistry#whenPresent} and {@link #leave}. */
  public Heap heap() {
    return heap;
  }

  /** Returns the way to call the heap and its blocks. */
  public Boundary boundary() {
    return boundary;
  }

  /** Tells whether the heap has not promised to answer promptly. */
  public boolean mayBlock() {
    return !(heap instanceof NonBlocking);
  }

  boolean mayBlock(Block block) {
    return mayBlock() && !(block instanceof NonBlocking);
  }

  /** Calls the heap, as {@link Boundary#call} does. */
  <T> T call(String purpose, Supplier<T> task) {
    return mayBlock() ? boundary.call(() -> purpose, task) : task.get();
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
    return account.overlapIndex();
  }

  /**
   * Returns the budget that the allocator keeps for the heap and its predecessors, if it is
   * pageable.
   */
  public Optional<Budget> pageableBudget() {
    return properties.isPageable() ? Optional.of(account.budget()) : Optional.empty();
  }

  void fitBudget() {
    if (properties.isPageable()) {
      account.fitBudget(properties.capacityBytes().orElse(UNBOUNDED_BYTES));
    }
  }

  /** Takes bytes from the budget of a pageable heap, or throws {@code NO_MEMORY}. */
  public void chargeBudget(long bytes) {
    if (account.everyUse().size() > 1) {
      fitBudget();
    }
    account.budget().charge(bytes);
  }

  /** Returns the bytes in its live blocks and its predecessors', less any that are discarded. */
  public long usedBytes() {
    return pageableBudget()
        .map(budget -> budget.capacityBytes() - budget.headroomBytes())
        .orElseGet(account.usedBytes()::get);
  }

  /** Returns how much of its capacity a block takes, or the block's size if it does not say. */
  public long footprintBytes(long sizeBytes) {
    try {
      return Math.max(sizeBytes, call("to give a footprint", () -> heap.footprintBytes(sizeBytes)));
    } catch (RuntimeException | LinkageError _) {
      return sizeBytes;
    }
  }

  /** Returns what has been done to find memory in it and its predecessors. */
  public ReclaimCounts reclaimCounts() {
    return account.reclaimCounts();
  }

  /** Tells whether a refusal for lack of memory is to be believed. */
  boolean mayBeFull() {
    return account.usedBytes().get() > properties.capacityBytes().orElse(0) / 2;
  }

  void hold(long bytes) {
    users.incrementAndGet();
    blockCount.incrementAndGet();
    usedBytes.addAndGet(bytes);
    long total = account.usedBytes().addAndGet(bytes);
    if (total > account.highWaterBytes().get()) {
      account.highWaterBytes().accumulateAndGet(total, Math::max);
    }
  }

  void letGo(long bytes) {
    usedBytes.addAndGet(-bytes);
    account.usedBytes().addAndGet(-bytes);
    blockCount.decrementAndGet();
    leave();
  }

  /**
   * Closes a block, and then does {@code then}: within the {@link CallScope} unless the heap is
   * stuck. Whoever dropped the last reference is not to blame for the heap, so faults are only
   * logged.
   */
  void closeBlock(Block block, String bufferName, Runnable then) {
    if (mayBlock(block)) {
      CallScope.callLater(
          boundary,
          () -> "to free buffer " + bufferName,
          block::close,
          thrown -> {
            thrown.ifPresent(e -> logFailedClose(bufferName, e));
            then.run();
          });
      return;
    }
    try {
      block.close();
    } catch (Throwable e) {
      logFailedClose(bufferName, e);
    }
    then.run();
  }

  private void logFailedClose(String bufferName, Throwable thrown) {
    Thrown.log(LOG, this + " failed to free buffer " + bufferName, thrown);
  }

  /** Describes the heap without calling it. */
  HeapDTO describe(HeapDTO.State state) {
    HeapDTO dto = describe(properties);
    dto.id = id;
    dto.state = state;
    dto.usedBytes = usedBytes.get();
    dto.bufferCount = blockCount.get();
    dto.highWaterBytes = account.highWaterBytes().get();
    dto.failureCount = account.failureCount().get();
    account.reclaimCounts().addTo(dto);
    return dto;
  }

  /** Describes the heap as it is now, without calling it. */
  HeapDTO describe() {
    HeapDTO dto = describe(withdrawn ? HeapDTO.State.DRAINING : HeapDTO.State.ACTIVE);
    boundary
        .problem()
        .ifPresent(
            problem -> {
              dto.stuck = true;
              dto.problem = problem;
              dto.state = withdrawn ? dto.state : HeapDTO.State.UNAVAILABLE;
            });
    return dto;
  }

  /**
   * Asks the heap for its own figures, and returns what waits for them and describes it. So several
   * heaps can be asked at once.
   */
  Supplier<HeapDTO> askForFigures() {
    if (boundary.isStuck() || !enter()) {
      return this::describe;
    }
    var figures = new HeapDTO();
    Runnable ask = () -> readFigures(figures);
    Boundary.Call call = mayBlock() ? boundary.submit(() -> "to give its statistics", ask) : null;
    return () -> {
      boolean answered = call == null || call.await();
      if (call == null) {
        ask.run();
      }
      if (call == null || call.cancel()) {
        leave();
      } else {
        call.afterwards(this::leave);
      }
      HeapDTO dto = describe();
      if (answered) {
        dto.statistics = figures.statistics;
        dto.zones = figures.zones;
      }
      return dto;
    };
  }

  private void readFigures(HeapDTO dto) {
    try {
      pageableBudget()
          .filter(_ -> properties.capacityBytes().isPresent())
          .ifPresent(budget -> dto.statistics.putAll(budget.statistics()));
      heap.statistics()
          .forEach(
              (key, value) -> dto.statistics.put(Printable.escape(key), requireNonNull(value)));
      heap.zones().forEach(zone -> dto.zones.add(describe(zone)));
    } catch (Throwable e) {
      LOG.warn("{} failed to give its statistics: {}", this, Thrown.describe(e));
    }
  }

  static HeapDTO describe(HeapProperties properties) {
    var dto = new HeapDTO();
    dto.name = Printable.escape(properties.name());
    dto.type = properties.type().value();
    dto.emulated = properties.isEmulated();
    properties.addressBits().ifPresent(bits -> dto.addressBits = bits);
    properties.alignmentBytes().ifPresent(bytes -> dto.alignmentBytes = bytes);
    dto.cacheMode = properties.cacheMode().orElse(null);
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
