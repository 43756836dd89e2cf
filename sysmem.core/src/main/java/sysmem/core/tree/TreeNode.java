package sysmem.core.tree;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import sysmem.api.Buffers;
import sysmem.api.NodeRef;
import sysmem.api.Right;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Usage;
import sysmem.core.memory.handle.Delivery;
import sysmem.core.memory.handle.Rights;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.client.DebugInfo;
import sysmem.core.runtime.client.OwnedResource;

/**
 * The state of one node, guarded by its tree's lock. The rules that change it are in {@link
 * TokenTree}.
 */
final class TreeNode {

  /** Changes only when a closed round above it is taken out. */
  @Nullable TreeNode parent;

  final List<TreeNode> children = new ArrayList<>();
  final Round round;
  final long number;
  final Rights rights;

  Role role;
  volatile Client owner;
  @Nullable OwnedResource resource;
  @Nullable DebugInfo debugInfo;
  @Nullable Constraints constraints;
  boolean dispensable;
  boolean weak;
  boolean weakOk;
  @Nullable ExportedToken exported;

  /** Whether its round no longer waits for it. */
  boolean answered;

  /** Whether its round has succeeded with this node in it. */
  boolean allocated;

  /**
   * Whether its owner has closed or aborted it. A node that is closed but not failed stays in the
   * tree.
   */
  boolean left;

  @Nullable SysmemException failure;

  /** Whether an elastic participant has something new to fetch. */
  boolean hasNotice;

  /** Whether it waits for buffers to raise its camping count. */
  boolean isRaising;

  // Made only when someone asks.
  @Nullable ClientStage<Void> whenChanged;
  @Nullable ClientStage<Void> whenRoomAvailable;
  @Nullable Buffers delivery;
  @Nullable NodeRef ref;
  @Nullable ClientStage<Buffers> whenAllocated;

  /**
   * By owner, so that the callbacks of a token's former owner do not hold up those of its adopter.
   */
  Map<Client, ClientStage<SysmemException>> whenFailed = Map.of();

  /** By how many buffers may be left. */
  Map<Integer, ClientStage<Void>> whenReleased = Map.of();

  /** By owner. */
  Map<Client, ClientStage<Void>> whenShareFreed = Map.of();

  TreeNode(
      @Nullable TreeNode parent,
      boolean attached,
      long number,
      Role role,
      Rights rights,
      Client owner) {
    this.parent = parent;
    this.number = number;
    this.role = role;
    this.rights = rights;
    this.owner = owner;
    debugInfo = parent == null ? null : parent.debugInfo;
    weak = parent != null && parent.weak;
    round = parent == null || attached ? new Round(this) : parent.round;
  }

  boolean isOpen() {
    return !left && failure == null;
  }

  /** Tells whether it has constraints that earn handles. */
  boolean getsHandles() {
    return constraints != null && !constraints.usage().contains(Usage.NONE);
  }

  boolean isElastic() {
    return constraints != null && constraints.isElastic();
  }

  /** Tells whether its handles can be written. */
  boolean writes() {
    return constraints != null
        && getsHandles()
        && Delivery.rightsOf(constraints, rights).contains(Right.WRITE);
  }

  /** Tells whether it has been admitted, and counts towards the buffer count. */
  boolean hasShare() {
    return allocated && constraints != null && !(left && constraints.isElastic());
  }

  String name() {
    return debugInfo == null ? owner.name() : debugInfo.name();
  }

  /** Returns the highest node that a failure of this one reaches. */
  TreeNode failureDomain() {
    TreeNode node = this;
    while (node.parent != null
        && !node.round.top.equals(node)
        && !(node.dispensable && node.allocated)) {
      node = node.parent;
    }
    return node;
  }

  /**
   * Returns this node and its descendants in depth-first pre-order, without those that {@code
   * descend} refuses.
   */
  List<TreeNode> subtree(Predicate<TreeNode> descend) {
    var nodes = new ArrayList<TreeNode>();
    var stack = new ArrayDeque<TreeNode>();
    stack.push(this);
    while (!stack.isEmpty()) {
      TreeNode node = stack.pop();
      nodes.add(node);
      for (int i = node.children.size() - 1; i >= 0; i--) {
        TreeNode child = node.children.get(i);
        if (descend.test(child)) {
          stack.push(child);
        }
      }
    }
    return nodes;
  }

  /** Returns the nearest node that is, or is above, both this one and another of the same tree. */
  TreeNode commonAncestor(TreeNode other) {
    // A parent is always older than its children, so the younger of the two cannot be the answer.
    TreeNode a = this;
    TreeNode b = other;
    while (!a.equals(b)) {
      if (a.number > b.number) {
        a = requireNonNull(a.parent);
      } else {
        b = requireNonNull(b.parent);
      }
    }
    return a;
  }

  @Override
  public String toString() {
    return role
        + " '"
        + name()
        + "' ("
        + (debugInfo == null ? "" : "id " + debugInfo.id() + ", ")
        + owner
        + ")";
  }
}
