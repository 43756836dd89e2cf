package sysmem.core.memory.mainmemory;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.support.memory.MemfdBlock;

/**
 * A heap of memfds that keeps freed ones for a moment, wiped: a new page costs a hundred times what
 * zeroing an old one does, and a stream that restarts wants the same sizes again.
 *
 * <p>A request that finds nothing first evicts as much as it takes, so what is live and what is
 * cached together never pass the most that was live.
 */
final class MemfdCache implements Heap, NonBlocking, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(MemfdCache.class);

  /** A block goes at the second sweep that finds it. */
  static final Duration SWEEP_INTERVAL = Duration.ofSeconds(1);

  /** Each one takes a descriptor. */
  static final int MAX_BLOCKS = 128;

  private record Spare(MemfdBlock block, long sweep) {}

  private final HeapProperties properties;
  private final MainMemory.Caching caching;

  /** Oldest first. */
  private final Deque<Spare> spares = new ArrayDeque<>();

  private long spareBytes;
  private long sweepCount;
  private boolean sweeping;
  private boolean closed;
  private long suspendedUntilSweep;

  MemfdCache(HeapProperties properties, MainMemory.Caching caching) {
    this.properties = properties;
    this.caching = caching;
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public Block allocate(BlockRequest request) {
    MemfdBlock spare = take(request.sizeBytes());
    return new RecyclableBlock(spare != null ? spare : make(request), this);
  }

  @Override
  public synchronized Map<String, Long> statistics() {
    return Map.of("cached_size", spareBytes);
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    evictWhile(() -> true);
  }

  /** Tells whether a block of this size is worth wiping. */
  synchronized boolean wants(long sizeBytes) {
    return !closed && sweepCount >= suspendedUntilSweep && sizeBytes <= caching.maxBytes();
  }

  /** Takes over a block that is all zeroes, and that nothing else can reach. */
  void keep(MemfdBlock block) {
    boolean begin;
    boolean excess;
    synchronized (this) {
      spares.addLast(new Spare(block, sweepCount));
      spareBytes += block.sizeBytes();
      begin = !sweeping;
      sweeping = true;
      excess = hasExcess();
    }
    if (excess) {
      evictWhile(this::hasExcess);
    }
    if (begin) {
      caching.scheduler().execute(() -> sweepLater(watchPressure()));
    }
  }

  private boolean hasExcess() {
    return !wants(spareBytes) || spares.size() > MAX_BLOCKS;
  }

  /** The latest first, as it may still be in the CPU's caches. */
  private synchronized @Nullable MemfdBlock take(long sizeBytes) {
    for (Iterator<Spare> latestFirst = spares.descendingIterator(); latestFirst.hasNext(); ) {
      MemfdBlock block = latestFirst.next().block();
      if (block.sizeBytes() == sizeBytes) {
        latestFirst.remove();
        spareBytes -= sizeBytes;
        return block;
      }
    }
    return null;
  }

  private MemfdBlock make(BlockRequest request) {
    long keptBytes;
    synchronized (this) {
      keptBytes = spareBytes - request.sizeBytes();
    }
    evictWhile(() -> spareBytes > keptBytes);
    try {
      return new MemfdBlock(request);
    } catch (SysmemException _) {
      // What has run out may be the descriptors or addresses that we keep.
      evictWhile(() -> true);
      return new MemfdBlock(request);
    }
  }

  private Runnable watchPressure() {
    try {
      return caching.pressure().watch(this::relieve);
    } catch (SysmemException e) {
      LOG.debug("Cached memory is given back only when idle: {}", e.getMessage());
      return () -> {};
    }
  }

  /** Also keeps nothing until pressure that lasts would have been reported again. */
  private void relieve() {
    synchronized (this) {
      suspendedUntilSweep = sweepCount + 3;
    }
    evictWhile(() -> true);
  }

  private void sweepLater(Runnable stopWatching) {
    caching.scheduler().schedule(SWEEP_INTERVAL, () -> sweep(stopWatching));
  }

  private void sweep(Runnable stopWatching) {
    evictWhile(() -> spares.getFirst().sweep() < sweepCount);
    boolean more;
    synchronized (this) {
      sweepCount++;
      more = !spares.isEmpty() || sweepCount < suspendedUntilSweep;
      sweeping = more;
    }
    if (more) {
      sweepLater(stopWatching);
    } else {
      stopWatching.run();
    }
  }

  /**
   * Closes the oldest blocks. The test runs under the lock, while there are some; closing does not.
   */
  private void evictWhile(BooleanSupplier test) {
    var evicted = new ArrayList<MemfdBlock>();
    synchronized (this) {
      while (!spares.isEmpty() && test.getAsBoolean()) {
        evicted.add(spares.removeFirst().block());
        spareBytes -= evicted.getLast().sizeBytes();
      }
    }
    evicted.forEach(MemfdBlock::close);
  }
}
