package sysmem.api;

import java.time.Duration;
import java.util.concurrent.CompletionStage;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A place in a collection's tree: a token, a group, or a participant's view.
 *
 * <p>A node ends in one of three ways. Its owner <em>closes</em> it, which is a clean leave. Its
 * owner <em>aborts</em> it, stops, or drops it unclosed, which is a failure. Or a failure elsewhere
 * reaches it. A failure takes everything below the node, and climbs to the root unless an attached
 * token, or a dispensable one after allocation, stops it.
 *
 * <p>Others can fail a node at any moment, so calls on a failed node do not throw: they do nothing,
 * and new tokens are born failed. The reason arrives through {@link #whenFailed} and the waits of
 * {@link BufferCollection}. Calls on a node that the caller itself has closed, aborted or bound
 * throw {@link Status#BAD_STATE}.
 */
@ProviderType
public interface Node extends AutoCloseable {
  /**
   * Names the collection and the buffers that it has yet to allocate. The highest priority, read as
   * unsigned, wins, and of equals the first. Names are cut to 64 characters.
   */
  void setName(int priority, String name);

  /**
   * Says who holds this node, for refusals and logs; nodes made from it later inherit this. The
   * default is the owning bundle's symbolic name and id. Names are cut to 64 characters.
   */
  void setDebugClientInfo(String name, long id);

  /**
   * Moves the warning that names who has not answered to this long from now. It is otherwise logged
   * 5 seconds after the collection began, or the token was attached.
   */
  void setDebugTimeout(Duration delay);

  /** Logs this collection's tree, constraints, results and failures in full. */
  void setVerboseLogging();

  /**
   * Returns a reference for {@link #isAlternateFor}. It grants nothing else, and a node's
   * references are equal, also once a token is bound.
   */
  NodeRef nodeRef();

  /**
   * Tells whether the nearest common ancestor of the two nodes is a group, so that at most one of
   * them will be chosen.
   *
   * @throws SysmemException {@code NOT_FOUND} if either node has failed or they are in different
   *     collections; {@code INVALID_ARGS} if the reference did not come from {@link #nodeRef}
   */
  boolean isAlternateFor(NodeRef other);

  /**
   * Returns a stage that completes with the reason when this node fails. A participant should then
   * close its handles, so that the memory can go. The stage never completes once the node is closed
   * or the token is bound.
   */
  CompletionStage<SysmemException> whenFailed();

  /**
   * Makes this node, and those made from it later, weak: no reason to keep the buffers. Once only
   * weak nodes are open, each buffer's holders are {@linkplain BufferHandle#whenCloseRequested
   * asked to close it} when its last strong handle goes, and after the last such buffer the
   * collection fails. On a participant's view this implies {@link BufferCollection#setWeakOk}.
   *
   * @throws SysmemException {@code BAD_STATE} if this node has already answered
   * @since 1.1
   */
  void setWeak();

  /**
   * Returns a stage that completes once this node no longer counts towards the buffer count, so
   * that a successor can attach. It outlives binding and closing.
   *
   * @since 1.1
   */
  CompletionStage<Void> whenShareFreed();

  /**
   * Fails this node with {@link Status#PEER_CLOSED} and the given cause. Does nothing if it has
   * ended.
   */
  void abort(Throwable cause);

  /**
   * Leaves cleanly. Nobody waits for this node any more, and constraints that it has set stay in
   * force. Handles are not closed. Does nothing if the node has ended.
   */
  @Override
  void close();
}
