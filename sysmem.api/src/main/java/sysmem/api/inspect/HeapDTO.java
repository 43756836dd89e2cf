package sysmem.api.inspect;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;
import sysmem.api.constraints.CacheMode;

/** A snapshot of one heap. */
@ProviderType
public class HeapDTO extends DTO {
  /** Where a heap is in its life. */
  public enum State {
    /** It gets requests. */
    ACTIVE,
    /** It has gone, but some of its buffers live on. */
    DRAINING,
    /**
     * It is declared but not registered, or registered but unacceptable or stuck; see {@link
     * HeapDTO#problem}.
     */
    UNAVAILABLE
  }

  /**
   * A number for this registration of the heap, which its successor does not share; -1 if it is
   * only declared.
   */
  public long id = -1;

  /** The heap's name. */
  public String name = "";

  /** The heap's type, as a number. */
  public long type;

  /** Whether the heap gets requests. */
  public State state = State.UNAVAILABLE;

  /** Why the heap is unavailable or stuck; otherwise null. */
  public @Nullable String problem;

  /**
   * Whether a call of it has overrun and has yet to return. Unless it drains, it is then
   * unavailable.
   *
   * @since 1.1
   */
  public boolean stuck;

  /** Whether the heap only stands in for hardware. */
  public boolean emulated;

  /** Whether new buffers are zeroed. */
  public boolean zeroed;

  /**
   * How many bits its physical addresses need; null if it does not say, like the next two.
   *
   * @since 1.1
   */
  public @Nullable Integer addressBits;

  /**
   * What its physical addresses are multiples of.
   *
   * @since 1.1
   */
  public @Nullable Long alignmentBytes;

  /**
   * Its cache mode.
   *
   * @since 1.1
   */
  public @Nullable CacheMode cacheMode;

  /** The size of the pool or budget; null if there is none. */
  public @Nullable Long capacityBytes;

  /**
   * The bytes in this heap's live buffers. Those of a draining predecessor stand in its own entry.
   */
  public long usedBytes;

  /** The number of those buffers. */
  public int bufferCount;

  /** The most bytes that were in live buffers at once, under this heap's name and type. */
  public long highWaterBytes;

  /** How many requests it and its predecessors could not supply. */
  public long failureCount;

  /** The special stretches of its pool. */
  public List<ZoneDTO> zones = new ArrayList<>();

  /** The heap's own figures. */
  public Map<String, Long> statistics = new TreeMap<>();

  /**
   * How often a collection was asked for spare buffers, under this name and type.
   *
   * @since 1.2
   */
  public long trimCount;

  /**
   * How many collections were revoked.
   *
   * @since 1.2
   */
  public long revocationCount;

  /**
   * How often a holder did not give memory back in time.
   *
   * @since 1.2
   */
  public long missedDeadlineCount;

  /**
   * Who those were, for the last 10 of them, newest first.
   *
   * @since 1.2
   */
  public List<String> missedDeadlines = new ArrayList<>();
}
