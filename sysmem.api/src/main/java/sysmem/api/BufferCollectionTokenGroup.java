package sysmem.api;

import java.util.Set;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A choice of one among several tokens. Earlier children are preferred, and among groups the one
 * that comes first in a depth-first walk has its way first. At most 64 selections are tried. Nodes
 * under an unchosen child fail with a reason that {@linkplain SysmemException#isNotSelected says
 * so}.
 *
 * <p>Closing a group before {@link #allChildrenPresent} is a failure, since a child may be missing.
 */
@ProviderType
public interface BufferCollectionTokenGroup extends Node {
  /** Adds a child with the group's rights. */
  BufferCollectionToken createChild();

  /**
   * Adds a child that lacks the rights outside the mask.
   *
   * @throws SysmemException {@code INVALID_ARGS} if the mask is empty; {@code BAD_STATE} after
   *     {@link #allChildrenPresent}
   */
  BufferCollectionToken createChild(Set<Right> mask);

  /**
   * Declares the group complete; allocation waits for this. A group without children fails the
   * allocation with {@link Status#INVALID_ARGS}.
   *
   * @throws SysmemException {@code BAD_STATE} if called twice
   */
  void allChildrenPresent();
}
