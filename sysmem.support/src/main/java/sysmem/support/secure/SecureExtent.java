package sysmem.support.secure;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.Zone;
import sysmem.api.secure.PhysicalRange;
import sysmem.support.linux.Platform;
import sysmem.support.pool.Pool;

/**
 * A secure heap's physical memory: where its buffers are, and what is protected, loaned or
 * quarantined. A heap keeps this {@linkplain sysmem.support.custody.Kept#forGood for good}, as
 * protection outlasts every bundle. Lock it for every use.
 */
public final class SecureExtent {
  private final PhysicalRange whole;
  private final Pool pool = new Pool();
  private final RangeSet live = new RangeSet();
  private final RangeSet loaned = new RangeSet();
  private final RangeSet quarantined = new RangeSet();
  private final List<PhysicalRange> protection = new ArrayList<>();
  private int frozenRangeCount;
  private long failedReclaimCount;
  private @Nullable Runnable onFreed;

  /** Starts with nothing live, protected or loaned, and all of it in the pool. */
  public SecureExtent(PhysicalRange whole) {
    this.whole = whole;
    pool.resize(whole.sizeBytes());
  }

  /** Returns all the memory. */
  public PhysicalRange whole() {
    return whole;
  }

  /** Returns the pool that places the buffers, by offset from the start. */
  public Pool pool() {
    return pool;
  }

  /** Returns the bytes of live buffers. */
  public RangeSet live() {
    return live;
  }

  /** Returns the memory that the system has the use of. */
  public RangeSet loaned() {
    return loaned;
  }

  /** Returns the memory whose protection is in doubt. */
  public RangeSet quarantined() {
    return quarantined;
  }

  /** Returns the modifiable list of hardware ranges outside the quarantine. */
  public List<PhysicalRange> protection() {
    return protection;
  }

  /** Returns how many hardware ranges lie, or may lie, in the quarantine. */
  public int frozenRangeCount() {
    return frozenRangeCount;
  }

  /**
   * Takes memory out of use for ever, with the hardware ranges in it. Its live buffers stay valid.
   */
  public void quarantine(PhysicalRange zone, int rangeCount) {
    quarantined.add(zone);
    frozenRangeCount += rangeCount;
    withholdQuarantined();
  }

  /** Counts a loan that could not be called in. */
  public void countFailedReclaim() {
    failedReclaimCount++;
  }

  /**
   * Sets what to do, under the lock, when a buffer has been freed. The buffer may be of an earlier
   * heap's making.
   */
  public void setOnFreed(@Nullable Runnable action) {
    onFreed = action;
  }

  /** Tells whether this is the action that is set, as it is until a successor sets its own. */
  public boolean isOnFreed(Runnable action) {
    return action.equals(onFreed);
  }

  /** Places a collection's buffers. They become live only once they are safe to use. */
  public List<SecureBlock> reserve(List<BlockRequest> requests) {
    return pool
        .reserve(requests.size(), requests.getFirst().sizeBytes(), Platform.pageSizeBytes())
        .stream()
        .map(SecureBlock::new)
        .toList();
  }

  /** Returns the figures for {@link Heap#statistics}. */
  public Map<String, Long> statistics() {
    Map<String, Long> figures = pool.statistics();
    figures.put("protected_bytes", RangeSet.of(protection).sizeBytes());
    figures.put("protected_ranges", (long) protection.size() + frozenRangeCount);
    figures.put("loanable_bytes", loaned.sizeBytes());
    figures.put("quarantined_bytes", quarantined.sizeBytes());
    figures.put("commits_failed", failedReclaimCount);
    return figures;
  }

  /** Returns the stretches for {@link Heap#zones}. */
  public List<Zone> zones() {
    return Stream.of(
            zones(Zone.Kind.PROTECTED, protection),
            zones(Zone.Kind.LOANED, loaned.ranges()),
            zones(Zone.Kind.QUARANTINED, quarantined.ranges()))
        .flatMap(zones -> zones)
        .toList();
  }

  private Stream<Zone> zones(Zone.Kind kind, List<PhysicalRange> ranges) {
    return ranges.stream()
        .map(range -> new Zone(kind, range.address() - whole.address(), range.sizeBytes()));
  }

  private void withholdQuarantined() {
    quarantined
        .ranges()
        .forEach(zone -> pool.withhold(zone.address() - whole.address(), zone.sizeBytes()));
  }

  /** A buffer's place in the extent. It has an address for devices, and nothing for the CPU. */
  public final class SecureBlock implements Block {
    private final Pool.Range placed;
    private boolean open = true;

    private SecureBlock(Pool.Range placed) {
      this.placed = placed;
    }

    /** Returns where the buffer lies. */
    public PhysicalRange range() {
      return new PhysicalRange(whole.address() + placed.offsetBytes(), placed.sizeBytes());
    }

    @Override
    public long sizeBytes() {
      return placed.sizeBytes();
    }

    @Override
    public OptionalLong physicalAddress() {
      return OptionalLong.of(range().address());
    }

    @Override
    public OptionalLong poolOffsetBytes() {
      return OptionalLong.of(placed.offsetBytes());
    }

    /**
     * Frees the buffer without running the action for that, as a rollback does. Call it under the
     * lock.
     */
    public void release() {
      if (open) {
        open = false;
        live.remove(range());
        pool.release(placed);
        withholdQuarantined();
      }
    }

    @Override
    public void close() {
      synchronized (SecureExtent.this) {
        release();
        if (onFreed != null) {
          onFreed.run();
        }
      }
    }
  }
}
