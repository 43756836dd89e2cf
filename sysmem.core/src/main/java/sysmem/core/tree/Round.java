package sysmem.core.tree;

import java.time.Duration;
import java.util.List;
import sysmem.support.internal.time.Scheduler;

/**
 * One logical allocation: the root or an attached token, with everything below it short of further
 * attached tokens. Its nodes are negotiated together once all have answered. Guarded by the tree's
 * lock.
 */
final class Round {
  final TreeNode top;
  int unansweredCount;
  int openCount;

  /** Whether all its nodes have closed and it has been taken out of the tree. */
  boolean dissolved;

  /** How long its request may wait for memory in the background; zero unless it does. */
  volatile Duration reclaimTimeout = Duration.ZERO;

  Scheduler.Deadline warning = () -> {};

  Round(TreeNode top) {
    this.top = top;
  }

  /** Tells whether this round makes the buffers, rather than joining them. */
  boolean isFirst() {
    return top.parent == null;
  }

  /** Returns the round's nodes in depth-first pre-order. */
  List<TreeNode> nodes() {
    return top.subtree(child -> child.round.equals(this));
  }
}
