package sysmem.core.tree;

import java.util.concurrent.atomic.AtomicInteger;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.Allocation;

/**
 * When a collection lets go of its buffers, and when nothing is left of it. It holds them while any
 * strong node is open. Guarded by the tree's lock.
 */
final class TreeLifetime {
  private final TokenTree tree;
  private int openCount = 1;
  private int strongCount = 1;
  private boolean hasHadWeak;
  private boolean released;

  /** It has gone when both its nodes and its buffers have. */
  private final AtomicInteger partsLeft = new AtomicInteger(2);

  TreeLifetime(TokenTree tree) {
    this.tree = tree;
  }

  static SysmemException onlyWeakAreLeft() {
    return new SysmemException(
        Status.PEER_CLOSED, "the strong participants have gone, and only weak ones are left");
  }

  boolean hasEnded() {
    return openCount == 0;
  }

  /** Tells whether it has dropped its own references to its buffers. */
  boolean hasReleased() {
    return released;
  }

  boolean mayHaveWeakHolders() {
    return hasHadWeak;
  }

  /** Counts a node as it opens, with 1, or as it closes or fails, with -1. */
  void count(TreeNode node, int change) {
    openCount += change;
    strongCount += node.weak ? 0 : change;
  }

  /** Makes an open node weak. */
  void weaken(TreeNode node) {
    if (!node.weak) {
      node.weak = true;
      hasHadWeak = true;
      strongCount--;
      endIfDeserted();
    }
  }

  void endIfDeserted() {
    if (strongCount > 0) {
      return;
    }
    Allocation allocation = tree.rounds.allocation().orElse(null);
    if (allocation == null && !hasEnded()) {
      tree.fail(tree.root, onlyWeakAreLeft());
      return;
    }
    if (hasEnded()) {
      tree.lock.defer(this::partGone);
    }
    if (!released) {
      released = true;
      tree.lock.defer(allocation == null ? this::partGone : releasing(allocation, hasHadWeak));
    }
    if (hasEnded()) {
      for (TreeNode node : tree.root.subtree(_ -> true)) {
        tree.endTracking(node);
        node.round.warning.cancel();
      }
    }
  }

  private Runnable releasing(Allocation allocation, boolean mayHaveWeakHolders) {
    return () -> {
      if (mayHaveWeakHolders) {
        allocation.disclaim(() -> tree.fail(onlyWeakAreLeft()));
      }
      allocation.release(this::partGone);
    };
  }

  private void partGone() {
    if (partsLeft.decrementAndGet() == 0) {
      tree.services.onGone().accept(tree);
      tree.initiator.collections().giveBack();
    }
  }
}
