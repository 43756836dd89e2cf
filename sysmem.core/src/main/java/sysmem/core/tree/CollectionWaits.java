package sysmem.core.tree;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Limits;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.runtime.client.ClientStage;

/**
 * A participant's ways of waiting for its buffers to come and to go. {@link
 * sysmem.api.BufferCollection} says what each does.
 */
public final class CollectionWaits {
  private static final Duration RECLAIM_SLACK = Duration.ofSeconds(1);

  private final NodeControl control;
  private final TokenTree tree;
  private final TreeNode node;

  /** Takes a node that is bound. */
  public CollectionWaits(NodeControl control) {
    this.control = control;
    tree = control.tree;
    node = control.node;
  }

  /** Returns the names of those who have yet to answer. */
  public List<String> waitingFor() {
    return control.call(
        () ->
            node.failure == null
                ? TreeReport.awaited(node).stream().map(TreeNode::name).toList()
                : List.of());
  }

  /** Tells whether the buffers are there. */
  public boolean isAllocated() {
    try {
      tree.lock.await(this::hasOutcome, leastWait());
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
    return control.call(this::allocatedOrThrow);
  }

  /**
   * Blocks on the tree's lock rather than on a stage, so that no one else's callback can hold it
   * up.
   */
  public Buffers await(Duration timeout) throws InterruptedException {
    tree.lock.await(this::hasOutcome, timeout.compareTo(leastWait()) < 0 ? leastWait() : timeout);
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
  public CompletionStage<Buffers> whenAllocated(ClientStage.Source source) {
    return control.call(
        () -> {
          if (node.failure != null) {
            return CompletableFuture.failedStage(node.failure);
          }
          if (node.allocated) {
            return delivered();
          }
          if (node.whenAllocated == null) {
            node.whenAllocated = new ClientStage<>(node.owner, source);
            if (node.answered) {
              node.whenAllocated.holdCallbacks();
            }
          }
          return node.whenAllocated.get();
        });
  }

  private CompletionStage<Buffers> delivered() {
    try {
      return CompletableFuture.completedStage(tree.rounds.delivery(node));
    } catch (SysmemException ownerStopped) {
      return CompletableFuture.failedStage(new CompletionException(ownerStopped));
    }
  }

  /** Returns the stage of the buffers' going. */
  public CompletionStage<Void> whenReleased(int buffersRemaining, ClientStage.Source source) {
    if (buffersRemaining < 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "buffersRemaining is " + buffersRemaining + ", but cannot be negative");
    }
    int count = Math.min(buffersRemaining, Limits.MAX_BUFFERS);
    // Its stage is taken afterwards, by when it is complete if so few buffers are left already.
    return control
        .call(
            () -> {
              if (node.whenReleased.isEmpty()) {
                node.whenReleased = new HashMap<>();
              }
              return node.whenReleased.computeIfAbsent(count, _ -> track(count, source));
            })
        .get();
  }

  private ClientStage<Void> track(int buffersRemaining, ClientStage.Source source) {
    var released = new ClientStage<Void>(node.owner, source);
    if (node.allocated) {
      Allocation allocation = tree.rounds.allocation().orElseThrow();
      tree.lock.defer(() -> allocation.track(buffersRemaining, released));
    } else if (node.failure != null || tree.hasEnded()) {
      tree.lock.defer(() -> released.completeEmpty());
    }
    return released;
  }

  private boolean hasOutcome() {
    return node.allocated || !node.isOpen();
  }

  private boolean allocatedOrThrow() {
    SysmemException shared = node.failure;
    if (shared == null) {
      return node.allocated;
    }
    throw copyOf(shared);
  }

  /**
   * A copy, so that the stack trace is the caller's and what it adds as suppressed stays its own.
   */
  static SysmemException copyOf(SysmemException shared) {
    return shared
        .conflict()
        .map(conflict -> new SysmemException(shared.status(), conflict))
        .orElseGet(
            () -> new SysmemException(shared.status(), shared.getMessage(), shared.getCause()));
  }

  /**
   * Before memory could be taken back, the outcome was known once the last answer had been given. A
   * program from then may not wait at all, so it is made to wait for a reclaim.
   */
  private Duration leastWait() {
    Duration reclaim = node.round.reclaimTimeout;
    return reclaim.isZero() || !node.owner.mayPredateReclaim()
        ? Duration.ZERO
        : reclaim.plus(RECLAIM_SLACK);
  }
}
