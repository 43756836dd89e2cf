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
 * it returns. Stages complete with no lock held, once the memory that their outcome frees is back.
 * A bundle's own call completes its stages on the calling thread. Any other outcome completes them
 * on a thread of the allocator's, and whoever caused it waits a quarter of a second at most; so a
 * callback that blocks delays only its own bundle.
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
}
