package sysmem.support.reserve;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.BiPredicate;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.support.internal.pressure.IdleMemory;
import sysmem.support.linux.Segments;

/**
 * Keeps blocks that have a file each ready for the next request, as a new page costs a hundred
 * times what zeroing an old one does. It holds a stock that it refills when idle, and for a moment
 * whatever else has just been freed.
 *
 * <p>A request that finds nothing first evicts as much as it takes, so spares never add to the peak
 * of a change.
 */
public final class Reserve implements AutoCloseable {
  /** What is not stock goes at the second sweep that finds it. */
  public static final Duration SWEEP_INTERVAL = Duration.ofSeconds(1);

  /** Each one takes a descriptor. */
  public static final int MAX_BLOCKS = 128;

  private static final Logger LOG = LoggerFactory.getLogger(Reserve.class);
  private static final Duration IDLE = Duration.ofMillis(150);

  /** Long enough for pressure that lasts to be reported again. */
  private static final Duration RELIEF = Duration.ofSeconds(3);

  /** Refilling would itself cause pressure, so it waits longer. */
  private static final Duration STOCK_RELIEF = Duration.ofSeconds(30);

  /** Where blocks come from. Equal sources make blocks that can stand for each other. */
  public interface Source {
    /** Makes a zeroed and mapped block with a file of its own. */
    Block make(BlockRequest request, long sizeBytes);

    /** Gives a spare block its new buffer's name, if the kernel can. */
    default void rename(Block block, BlockRequest request) {}

    /** Does whatever makes a block of the stock quicker to use, now that it has its pages. */
    default void prepare(Block block) {}

    /** Tells whether a block that was mostly untouched is kept too, without its pages. */
    default boolean keepsUntouched() {
      return false;
    }
  }

  /**
   * What to keep.
   *
   * @param source where the stock comes from
   * @param stock what to have at all times
   * @param roomBytes the most to keep just now, stock included
   * @param surroundings its time and pressure
   */
  public record Plan(
      Source source, List<Stock> stock, LongSupplier roomBytes, Surroundings surroundings) {}

  private final Shelf shelf = new Shelf();

  /**
   * Held while stock is made, so that a request that the kernel refuses can wait for that and evict
   * it.
   */
  private final Object stocking = new Object();

  private final Runnable unregister;
  private volatile Plan plan;
  private @Nullable Runnable stopWatching;
  private long sweepCount;
  private long takeCount;
  private int reliefCount;
  private int stockReliefCount;
  private boolean sweeping;
  private boolean refilling;

  /** Whether there may be more room than the refill that is under way has seen. */
  private boolean refillAgain;

  private boolean closed;

  /** Starts empty. */
  public Reserve(Plan plan) {
    this.plan = plan;
    unregister = IdleMemory.register(this::releaseAll);
  }

  /** Follows a plan from now on, and takes its stock now, as far as there is room. */
  public void follow(Plan next) {
    plan = next;
    evict((_, isSurplus) -> isSurplus);
    trim();
    for (boolean more = true; more; ) {
      more = addStock();
    }
  }

  /** Returns the bytes that are kept. */
  public synchronized long sizeBytes() {
    return shelf.totalBytes();
  }

  /** Returns a block whose memory comes back here. Once it has, {@code onFreed} runs. */
  public OwnFileBlock take(
      Source source,
      BlockRequest request,
      long sizeBytes,
      OptionalLong poolOffsetBytes,
      Runnable onFreed) {
    Shelf.Spare spare;
    synchronized (this) {
      takeCount++;
      spare = shelf.take(source, sizeBytes);
      tend();
    }
    if (spare == null) {
      return new LentBlock(
          this, source, make(source, request, sizeBytes), false, poolOffsetBytes, onFreed);
    }
    source.rename(spare.block(), request);
    return new LentBlock(this, source, spare.block(), spare.hasPages(), poolOffsetBytes, onFreed);
  }

  private Block make(Source source, BlockRequest request, long sizeBytes) {
    long keptBytes = sizeBytes() - sizeBytes;
    evict((_, isSurplus) -> isSurplus && shelf.totalBytes() > keptBytes);
    // A small request does not cost the stock a whole frame.
    evict((spare, _) -> shelf.totalBytes() - spare.block().sizeBytes() >= keptBytes);
    trim();
    return source.make(request, sizeBytes);
  }

  private boolean releaseAll() {
    synchronized (stocking) {
      boolean hadAny = sizeBytes() > 0;
      evict((_, _) -> true);
      // The stock waits until the heap has been idle for a while.
      synchronized (this) {
        takeCount++;
        startRefill();
      }
      return hadAny;
    }
  }

  private void trim() {
    if (isOverfull()) {
      evict((_, isSurplus) -> isSurplus && isOverfull());
      evict((_, _) -> isOverfull());
    }
  }

  private synchronized boolean isOverfull() {
    return shelf.count() > 0
        && (closed
            || reliefCount > 0
            || shelf.count() > MAX_BLOCKS
            || shelf.totalBytes() > plan.roomBytes().getAsLong());
  }

  /** Tells whether a freed block is worth wiping. */
  synchronized boolean wantsBlocks() {
    return !closed && reliefCount == 0;
  }

  boolean stocks(long sizeBytes) {
    return plan.stock().stream().anyMatch(stock -> stock.sizeBytes() == sizeBytes);
  }

  synchronized void keep(Source source, Block wiped, boolean hasPages) {
    shelf.add(new Shelf.Spare(source, wiped, hasPages, sweepCount));
  }

  /**
   * Evicts what there is no room for, and refills where there is. Call it when something else has
   * changed the room.
   */
  public void settle() {
    trim();
    tend();
  }

  /** Starts whichever of the watch, the sweeps and the refill is due. */
  private synchronized void tend() {
    if (!sweeping && shelf.count() > 0) {
      sweeping = true;
      plan.surroundings().later(Duration.ZERO, this::watchWhileNeeded);
      plan.surroundings().later(SWEEP_INTERVAL, this::sweep);
    }
    startRefill();
  }

  private void startRefill() {
    refillAgain = refilling;
    if (!refilling && !plan.stock().isEmpty()) {
      refilling = true;
      refillWhenIdle(takeCount);
    }
  }

  private void refillWhenIdle(long seenTakeCount) {
    plan.surroundings().later(IDLE, () -> refill(seenTakeCount));
  }

  private void refill(long seenTakeCount) {
    try {
      boolean goesOn = true;
      while (goesOn && isStillIdle(seenTakeCount)) {
        goesOn = addStock();
      }
    } finally {
      synchronized (this) {
        refilling = false;
        if (refillAgain) {
          startRefill();
        }
      }
    }
  }

  private synchronized boolean isStillIdle(long seenTakeCount) {
    refillAgain = takeCount != seenTakeCount;
    return !refillAgain;
  }

  /** Makes one block of the stock, and tells whether it has. */
  private boolean addStock() {
    synchronized (stocking) {
      Source source = plan.source();
      OptionalLong sizeBytes = nextToStock();
      if (sizeBytes.isEmpty()) {
        return false;
      }
      try {
        keep(
            source,
            withPages(
                source,
                source.make(
                    BlockRequest.builder(0, sizeBytes.getAsLong(), CoherencyDomain.CPU)
                        .name("reserve")
                        .build(),
                    sizeBytes.getAsLong())),
            true);
      } catch (SysmemException e) {
        LOG.info("The reserve stays short for now: {}", e.getMessage());
        return false;
      }
    }
    settle();
    return true;
  }

  /** Only writing makes sure that no first write faults, in the kernel or in a hypervisor. */
  private static Block withPages(Source source, Block block) {
    try {
      Segments.populate(block.memory().orElseThrow());
      source.prepare(block);
      LentBlock.wipe(block);
      return block;
    } catch (SysmemException e) {
      block.close();
      throw e;
    }
  }

  private synchronized OptionalLong nextToStock() {
    long roomBytes = plan.roomBytes().getAsLong() - shelf.totalBytes();
    return closed || stockReliefCount > 0 || shelf.count() >= MAX_BLOCKS
        ? OptionalLong.empty()
        : shelf.shortfall(plan).entrySet().stream()
            .filter(size -> size.getValue() > 0 && size.getKey() <= roomBytes)
            .mapToLong(Map.Entry::getKey)
            .findFirst();
  }

  private void sweep() {
    evict((spare, isSurplus) -> isSurplus && spare.sweep() < sweepCount);
    synchronized (this) {
      sweepCount++;
      sweeping = shelf.shortfall(plan).values().stream().anyMatch(missing -> missing < 0);
      if (sweeping) {
        plan.surroundings().later(SWEEP_INTERVAL, this::sweep);
      }
      // What has gone may have stood in the way of the stock.
      startRefill();
    }
    watchWhileNeeded();
  }

  private synchronized void watchWhileNeeded() {
    if (shelf.count() == 0 && stopWatching != null) {
      stopWatching.run();
      stopWatching = null;
    } else if (shelf.count() > 0 && stopWatching == null) {
      try {
        stopWatching = plan.surroundings().watchPressure(this::relieve);
      } catch (SysmemException e) {
        LOG.debug("Spare memory does not yield to pressure: {}", e.getMessage());
      }
    }
  }

  private void relieve() {
    synchronized (this) {
      reliefCount++;
      plan.surroundings().later(RELIEF, () -> endRelief(() -> reliefCount--));
      if (!plan.stock().isEmpty()) {
        stockReliefCount++;
        plan.surroundings().later(STOCK_RELIEF, () -> endRelief(() -> stockReliefCount--));
      }
    }
    trim();
    watchWhileNeeded();
  }

  private synchronized void endRelief(Runnable count) {
    count.run();
    tend();
  }

  /** The test runs under the lock; closing does not. */
  private void evict(BiPredicate<Shelf.Spare, Boolean> test) {
    List<Block> evicted;
    synchronized (this) {
      evicted = shelf.count() == 0 ? List.of() : shelf.removeIf(plan, test);
    }
    evicted.forEach(Block::close);
  }

  /** Frees all that is kept, and keeps no more. Blocks that are in use stay valid. */
  @Override
  public void close() {
    unregister.run();
    synchronized (this) {
      closed = true;
    }
    trim();
    watchWhileNeeded();
  }
}
