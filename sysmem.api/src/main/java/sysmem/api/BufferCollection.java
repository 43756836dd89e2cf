package sysmem.api;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.constraints.Constraints;

/**
 * One participant's view of a collection. The buffers stay allocated at least while any view of it
 * is open.
 *
 * <p>The call that supplies the last answer, whoever makes it, also negotiates and allocates before
 * it returns, unless the heap is absent or memory must first come back from others. Stages complete
 * with no lock held, once the memory that their outcome frees is back. A bundle's own call
 * completes its stages on the calling thread. Any other outcome completes them on a thread of the
 * allocator's, and whoever caused it waits a quarter of a second at most; so a callback that blocks
 * delays only its own bundle.
 */
@ProviderType
public interface BufferCollection extends Node {
  /**
   * States what this participant needs. Malformed constraints fail the allocation with {@link
   * Status#INVALID_ARGS}.
   *
   * @throws SysmemException {@code BAD_STATE} if this participant has already answered
   */
  void setConstraints(Constraints constraints);

  /**
   * Takes part without restricting anything. This participant learns the count and settings but
   * gets no handles.
   *
   * @throws SysmemException {@code BAD_STATE} if this participant has already answered
   */
  void setNoConstraints();

  /**
   * Tells, without waiting, whether the buffers are ready for this participant.
   *
   * @throws SysmemException the reason, if this node has failed
   */
  boolean isAllocated();

  /**
   * Waits for the buffers. Every wait on this view gives the same object, which the caller must
   * close.
   *
   * @throws SysmemException the reason, if this node has failed; or {@code TIMED_OUT}, which names
   *     who has not answered and leaves the collection as it is
   */
  Buffers awaitBuffers(Duration timeout) throws InterruptedException;

  /**
   * Returns a stage with the outcome of {@link #awaitBuffers}. Closing this view first ends it with
   * {@code BAD_STATE}.
   */
  CompletionStage<Buffers> whenAllocated();

  /**
   * Returns a stage that completes once at most {@code buffersRemaining} buffers are left and the
   * rest are back in their heap, or once this participant's allocation fails. It outlives this
   * view: ask, close, and then wait on it before allocating the next collection. Another
   * participant can hold a buffer for ever, so wait with a timeout.
   *
   * @throws SysmemException {@code INVALID_ARGS} if the count is negative
   */
  CompletionStage<Void> whenReleased(int buffersRemaining);

  /**
   * Makes a token for a late participant, who must accept the buffers as they are. It never delays
   * or fails its parent.
   */
  BufferCollectionToken attachToken();

  /**
   * Makes a token for a late participant that lacks the rights outside the mask. An empty mask is
   * logged as an error.
   */
  BufferCollectionToken attachToken(Set<Right> mask);

  /**
   * Says that this participant watches {@link BufferHandle#whenCloseRequested}. Without it, a weak
   * node whose constraints earn handles fails with {@link Status#INVALID_ARGS}.
   *
   * @throws SysmemException {@code BAD_STATE} if this participant has already answered
   * @since 1.1
   */
  void setWeakOk();

  /**
   * Returns the debug names of those whose answers this participant's buffers wait for.
   *
   * @since 1.1
   */
  List<String> waitingFor();

  /**
   * Adds spare buffers to an elastic collection. They take only memory that is free, and may be
   * {@linkplain BufferSet#askedBack asked back}. The stage is complete when this returns, unless
   * the heap is being swapped. If it fails with {@code NO_MEMORY}, the collection goes on as it
   * was.
   *
   * @throws SysmemException {@code ACCESS_DENIED} without the write right; {@code BAD_STATE} if the
   *     collection is not elastic now; {@code INVALID_ARGS} unless the count is positive; {@code
   *     NOT_SUPPORTED} beyond the least {@code max_buffer_count} or a {@linkplain
   *     sysmem.api.constraints.Limits limit}
   * @since 1.2
   */
  CompletionStage<Void> addBuffers(int count);

  /**
   * Removes a buffer that the caller knows to be idle from an elastic collection. It returns to its
   * heap when every holder, including the caller, has closed it.
   *
   * @throws SysmemException {@code ACCESS_DENIED} without the write right; {@code NOT_FOUND} if the
   *     collection has no such buffer; {@code BAD_STATE} if it is not elastic now, or has no spare
   *     buffer
   * @since 1.2
   */
  void removeBuffer(long bufferId);

  /**
   * Changes how many buffers this elastic participant may hold at once. Lowering the count makes
   * buffers spare. Raising it may add buffers, and take the memory from less important collections,
   * so the stage can complete later. If it fails, the count stays as it was.
   *
   * @throws SysmemException {@code INVALID_ARGS} if the count is negative; {@code BAD_STATE} if
   *     this participant is not elastic, or an earlier raise is still waiting; {@code
   *     NOT_SUPPORTED} if the collection could not have that many buffers
   * @since 1.2
   */
  CompletionStage<Void> setCamping(int count);

  /**
   * Returns a stage that completes when this elastic participant has something new to {@linkplain
   * #fetchBuffers fetch}, which may be at once. However many changes there are, they make one
   * notice. The stage completes on a thread of the allocator's, and nobody waits for its callbacks.
   * It fails if this node fails or is closed.
   *
   * @throws SysmemException {@code BAD_STATE} if this participant is not elastic, or has no buffers
   *     yet
   * @since 1.2
   */
  CompletionStage<Void> whenChanged();

  /**
   * Returns the buffers that the collection has now, with this elastic participant's own handles to
   * those that it lacks.
   *
   * @param heldIds the buffers that the caller needs no handles to
   * @throws SysmemException the reason, if this node has failed; {@code BAD_STATE} as for {@link
   *     #whenChanged}
   * @since 1.2
   */
  BufferSet fetchBuffers(Set<Long> heldIds);

  /**
   * Returns a stage that completes when the heap again has room for the guaranteed buffers of this
   * revoked collection. The room is not kept for the caller. The stage outlives this view.
   *
   * @throws SysmemException {@code BAD_STATE} unless this node has failed with {@link
   *     Status#RECLAIMED}
   * @since 1.2
   */
  CompletionStage<Void> whenRoomAvailable();
}
