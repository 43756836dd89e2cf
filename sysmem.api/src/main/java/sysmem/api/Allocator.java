package sysmem.api;

import org.osgi.annotation.versioning.ProviderType;

/**
 * Finds buffer settings that suit every participant, and gives each a handle to the same memory.
 *
 * <p>The service is bundle-scoped: the bundle that gets it is the client, and owns what it makes
 * here. When that bundle stops, its tokens and collections fail, its handles close and its
 * revocable mappings are unmapped. Merely ungetting the service changes nothing.
 *
 * <p>The board limits how many collections a bundle has begun, and how many open nodes it owns. A
 * call that would pass either limit throws {@link Status#NO_MEMORY} and changes nothing.
 */
@ProviderType
public interface Allocator {
  /**
   * The {@code osgi.condition.id} of the condition that holds while every heap that the board
   * declares is present.
   */
  String BOARD_READY_CONDITION = "sysmem.board.ready";

  /** Begins a collection and returns its first token. Duplicate it for each further participant. */
  BufferCollectionToken allocateSharedCollection();

  /** Begins a collection whose only participant is the caller. */
  BufferCollection allocateNonSharedCollection();

  /**
   * Exchanges a token for a participant's view of its collection, owned by this client. The token
   * is consumed: closing it afterwards does nothing. A token whose collection has failed gives a
   * view that reports that failure.
   *
   * @throws SysmemException {@code INVALID_ARGS} if this allocator did not issue the token; {@code
   *     BAD_STATE} if it is already bound or closed
   */
  BufferCollection bind(BufferCollectionToken token);

  /** Tells whether this allocator issued the token, and it is not yet bound, closed or failed. */
  boolean isValid(BufferCollectionToken token);

  /**
   * Makes this client the token's owner, so that the token outlives the bundle that made it.
   *
   * @throws SysmemException as {@link #bind} does
   */
  void adopt(BufferCollectionToken token);

  /**
   * Makes this client the handle's owner. Mappings and pins already made stay with the previous
   * owner.
   *
   * @throws SysmemException {@code INVALID_ARGS} if this allocator did not issue the handle; {@code
   *     ACCESS_DENIED} without {@link Right#TRANSFER}, or if it is secure and this client may not
   *     use secure memory; {@code BAD_STATE} if it is closed
   */
  void adopt(BufferHandle handle);

  /**
   * Sets the {@linkplain Node#setDebugClientInfo debug info} of every collection that this client
   * binds from now on.
   */
  void setDebugClientInfo(String name, long id);

  /**
   * Tells which buffer a handle is of.
   *
   * @throws SysmemException {@code INVALID_ARGS} if this allocator did not issue the handle; {@code
   *     NOT_FOUND} if it was imported
   * @since 1.1
   */
  BufferInfo lookUp(BufferHandle handle);
}
