package sysmem.api;

import java.util.Set;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A seat in a collection that is yet to be taken. Allocation waits until every token is {@linkplain
 * Allocator#bind bound} or closed.
 *
 * <p>A collection holds at most 1024 nodes. One more fails the allocation that it would join with
 * {@link Status#NO_MEMORY}.
 */
@ProviderType
public interface BufferCollectionToken extends Node {
  /**
   * Makes a child token with the same rights. It belongs to this token's owner until bound or
   * adopted.
   */
  BufferCollectionToken duplicate();

  /**
   * Makes a child token. Rights outside the mask are lost to it and to everything below it.
   *
   * @throws SysmemException {@code INVALID_ARGS} if the mask is empty
   */
  BufferCollectionToken duplicate(Set<Right> mask);

  /** Makes a child group, of whose children exactly one will take part. */
  BufferCollectionTokenGroup createGroup();

  /**
   * Lets this token's subtree fail after allocation without failing its parent. Before allocation
   * its constraints and its failure count like anyone's.
   */
  void setDispensable();
}
