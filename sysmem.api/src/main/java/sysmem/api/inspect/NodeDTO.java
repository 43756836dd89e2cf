package sysmem.api.inspect;

import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;

/** A snapshot of one token, group or participant. */
@ProviderType
public class NodeDTO extends DTO {
  /** What a node is to its owner. */
  public enum Role {
    TOKEN,
    GROUP,
    COLLECTION
  }

  /** Its number within the collection; the root's is 0. */
  public int id;

  /** How many nodes are above it. */
  public int depth;

  /** What it is. */
  public Role role = Role.TOKEN;

  /** The bundle that owns it. */
  public String bundle = "";

  /** The name that its owner gave, or else the bundle's. */
  public String debugName = "";

  /** The id that its owner gave, or else the bundle's. */
  public long debugId;

  /** Whether its owner has yet to close it. */
  public boolean open;

  /** Whether the allocation still waits for its answer. */
  public boolean awaited;

  /** Whether it is an attached token, or was bound from one. */
  public boolean attached;

  /** Whether it may fail alone after allocation. */
  public boolean dispensable;

  /** Its {@code min_buffer_count}; 0 without constraints. */
  public long minBufferCount;

  /** Its {@code min_buffer_count_for_camping}; 0 without constraints. */
  public long campingCount;

  /**
   * Whether it is no reason to keep the buffers.
   *
   * @since 1.1
   */
  public boolean weak;
}
