package sysmem.core.tree;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.Allocation;

/**
 * A participant's ways of waiting for its buffers to come and to go. {@link
 * sysmem.api.BufferCollection} says what each does.
 */
public final class CollectionWaits {
  private final NodeControl control;
  private final TokenTree tree;
  private final TreeNode node;

  /** Takes a node that is bound. */
  public CollectionWaits(NodeControl control) {
    this.control = control;
    tree = control.tree;
    node = control.node;
  }

  /** Tells whether the buffers are there. */
  public boolean isAllocated() {
    return control.call(this::allocatedOrThrow);
  }

  /**
   * Blocks on the tree's lock rather than on a stage, so that no one else's callback can hold it
   * up.
   */
  public Buffers await(Duration timeout) throws InterruptedException {
    tree.lock.await(() -> node.allocated || !node.isOpen(), timeout);
    return control.call(
        () -> {
          if (!allocatedOrThrow()) {
            throw new SysmemException(
                Status.TIMED_OUT,
                "'"
                    + tree.diagnostics.name()
                    + "' has no buffers after "
                    + timeout.toMillis()
                    + " ms: "
                    + TreeReport.holdUp(node));
          }
          return tree.rounds.delivery(node);
        });
  }

  /** Returns the stage of the buffers' coming. */
  public CompletionStage<Buffers> whenAllocated() {
    return control.call(
        () -> {
          if (node.failure != null) {
            return CompletableFuture.failedStage(node.failure);
          }
          CompletableFuture<Buffers> future = node.allocatedFuture;
          if (future == null) {
            future = new CompletableFuture<>();
            node.allocatedFuture = future;
            if (node.allocated) {
              tree.rounds.deliverTo(node, future);
            }
          }
          return future.minimalCompletionStage();
        });
  }

  /** Returns the stage of the buffers' going. */
  public CompletionStage<Void> whenReleased(int buffersRemaining) {
    if (buffersRemaining < 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "buffersRemaining is " + buffersRemaining + ", but cannot be negative");
    }
    var released = new CompletableFuture<Void>();
    return control.call(
        () -> {
          if (node.allocated) {
            Allocation allocation = tree.rounds.allocation().orElseThrow();
            tree.lock.defer(() -> allocation.track(buffersRemaining, released));
          } else if (node.failure != null) {
            tree.lock.defer(() -> released.complete(null));
          } else {
            node.trackers.add(new TreeNode.Tracker(buffersRemaining, released));
          }
          return released.minimalCompletionStage();
        });
  }

  private boolean allocatedOrThrow() {
    SysmemException shared = node.failure;
    if (shared == null) {
      return node.allocated;
    }
    // A copy, so that the stack trace is the caller's and what it adds as suppressed stays its own.
    throw shared
        .conflict()
        .map(conflict -> new SysmemException(shared.status(), conflict))
        .orElseGet(
            () -> new SysmemException(shared.status(), shared.getMessage(), shared.getCause()));
  }
}
