package sysmem.core.tree;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Limits;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.negotiation.aggregate.BufferCount;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.choice.CountLimit;
import sysmem.core.runtime.client.Client;

/**
 * What those who count towards a collection's buffer count need of it: rules E1 to E3. It is a copy
 * that is made under the tree's lock.
 */
final class Shares {
  private final List<TreeNode> nodes;
  private final Allocation allocation;

  Shares(TokenTree tree, Allocation allocation) {
    this.allocation = allocation;
    nodes =
        tree.root.failure != null
            ? List.of()
            : tree.root.subtree(node -> node.allocated).stream()
                .filter(TreeNode::hasShare)
                .toList();
  }

  List<TreeNode> nodes() {
    return nodes;
  }

  boolean isElastic() {
    return nodes.stream().anyMatch(TreeNode::isElastic) && fixedBy().isEmpty();
  }

  /** Returns the names of those who have handles and cannot cope with a change. */
  List<String> fixedBy() {
    return nodes.stream()
        .filter(node -> node.getsHandles() && !node.isElastic())
        .map(TreeNode::name)
        .toList();
  }

  boolean isRevocable() {
    return isElastic()
        && nodes.stream()
            .anyMatch(node -> node.writes() && requireNonNull(node.constraints).isRevocable());
  }

  /** Returns how many buffers must stay, which is all of them unless it is elastic. */
  int guaranteedCount() {
    int present = allocation.members().size();
    return isElastic()
        ? (int) Math.min(present, neededWith(node -> requireNonNull(node.constraints)).needed())
        : present;
  }

  /** Adds up the needs, given each participant's constraints. */
  BufferCount neededWith(Function<TreeNode, Constraints> constraintsOf) {
    return new BufferCount(
        nodes.stream()
            .map(node -> new Participant(node.name(), constraintsOf.apply(node)))
            .toList());
  }

  /** Returns the most buffers that it can have now, and why. */
  CountLimit limit() {
    int present = allocation.members().size();
    if (!isElastic()) {
      return new CountLimit(
          present,
          "the collection has "
              + present
              + " buffers"
              + (nodes.stream().anyMatch(TreeNode::isElastic)
                  ? ", and is kept fixed by '" + String.join("', '", fixedBy()) + "'"
                  : ""));
    }
    int lingering = allocation.liveCount() - present;
    int most =
        (int)
            Math.min(
                Limits.MAX_BUFFERS,
                Limits.MAX_COLLECTION_BYTES / allocation.agreement().settings().sizeBytes());
    var limit =
        new CountLimit(
            Math.max(present, most - lingering),
            "the collection holds at most "
                + most
                + " buffers"
                + (lingering == 0
                    ? ""
                    : ", of which " + lingering + " are removed but still held"));
    for (TreeNode node : nodes) {
      long allowed = requireNonNull(node.constraints).maxBufferCount();
      if (allowed < limit.count()) {
        limit =
            new CountLimit(
                (int) allowed, "'" + node.name() + "' allows max_buffer_count " + allowed);
      }
    }
    return limit;
  }

  /** Returns the importance that the charged client's own participants give a collection. */
  static long importanceAmong(List<TreeNode> nodes, Client charged) {
    return nodes.stream()
        .filter(node -> node.owner.account().equals(charged.account()))
        .flatMap(node -> Stream.ofNullable(node.constraints))
        .mapToLong(Constraints::importance)
        .max()
        .orElse(0);
  }
}
