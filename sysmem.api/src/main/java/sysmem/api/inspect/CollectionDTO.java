package sysmem.api.inspect;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;

/** A snapshot of one collection. */
@ProviderType
public class CollectionDTO extends DTO {
  /** Where a collection is in its life. */
  public enum State {
    /** It waits for a participant or for its heap. */
    NEGOTIATING,
    /** It has its buffers, and holds them. */
    ALLOCATED,
    /** Every participant has left or failed, but some buffers are still held. */
    ENDED,
    /** It stands for one buffer that came from a descriptor. */
    IMPORTED
  }

  /** A number that no other collection of this allocator has. */
  public long id;

  /** The name of highest priority. */
  public String name = "";

  /** The bundle that began it, to which its memory is charged. */
  public String bundle = "";

  /** Where it is in its life. */
  public State state = State.NEGOTIATING;

  /** The {@link HeapDTO#id} of the heap that supplied its latest buffers; null if none has. */
  public @Nullable Long heapId;

  /** That heap's name; null if there is none. */
  public @Nullable String heapName;

  /** That heap's type, as a number; null if there is none. */
  public @Nullable Long heapType;

  /** The negotiated size of each buffer, before rounding to pages; 0 until it is allocated. */
  public long sizeBytes;

  /** How many buffers it has, or had when it ended. */
  public int bufferCount;

  /**
   * How long its buffers took to come from their heap, once everyone had agreed; 0 until then.
   *
   * @since 1.1
   */
  public long allocationNanos;

  /** The pixel format's number; null unless the buffers hold images, like the next four. */
  public @Nullable Long pixelFormat;

  /**
   * The format as Linux names it, such as {@code NV15}; null if it does not. What only Linux names
   * is {@code INVALID} in the two numbers.
   *
   * @since 1.1
   */
  public @Nullable String drmFormat;

  /** The format modifier. */
  public @Nullable Long formatModifier;

  /** The least coded width that the participants agreed on. */
  public @Nullable Long minCodedWidth;

  /** The least coded height that the participants agreed on. */
  public @Nullable Long minCodedHeight;

  /** The token tree now, in depth-first pre-order. Failed nodes are gone from it. */
  public List<NodeDTO> nodes = new ArrayList<>();

  /** The participants whose constraints the buffers were made for, as they were then. */
  public List<NodeDTO> nodesAtAllocation = new ArrayList<>();

  /** The buffers that are left; with separate planes, each of those. */
  public List<BufferDTO> buffers = new ArrayList<>();

  /**
   * Whether buffers can be added and removed now.
   *
   * @since 1.2
   */
  public boolean elastic;

  /**
   * The participants that keep it from being elastic, although others are.
   *
   * @since 1.2
   */
  public List<String> fixedBy = new ArrayList<>();

  /**
   * Whether a more important request may end it.
   *
   * @since 1.2
   */
  public boolean revocable;

  /**
   * The priority that the board gives its bundle. Higher wins.
   *
   * @since 1.2
   */
  public long priority;

  /**
   * Its rank among that bundle's collections. Lower wins.
   *
   * @since 1.2
   */
  public long importance;

  /**
   * The bytes of the buffers that are never asked back.
   *
   * @since 1.2
   */
  public long guaranteedBytes;

  /**
   * The bytes of its other buffers, without those that have been removed.
   *
   * @since 1.2
   */
  public long spareBytes;

  /**
   * How many requests have asked it for spare buffers.
   *
   * @since 1.2
   */
  public long trimCount;
}
