package sysmem.core.tree;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;
import sysmem.api.Right;

/** Describes a tree for logs and timeouts. Call it under the tree's lock. */
final class TreeReport {
  private TreeReport() {}

  /** Says who has not answered, among some nodes. */
  static List<String> unanswered(List<TreeNode> nodes) {
    return nodes.stream()
        .filter(node -> !node.answered)
        .map(
            node ->
                node
                    + switch (node.role) {
                      case TOKEN -> " is neither bound nor closed";
                      case GROUP -> " has not had allChildrenPresent";
                      case COLLECTION -> " has not set constraints";
                    })
        .toList();
  }

  /** Says what keeps a node from its buffers. */
  static String holdUp(TreeNode node) {
    List<String> silent = unanswered(awaited(node));
    return silent.isEmpty()
        ? "everyone has answered, and the heap is awaited"
        : String.join("; ", silent);
  }

  /** Returns the nodes whose answers a node's buffers wait for. */
  static List<TreeNode> awaited(TreeNode node) {
    var silent = new ArrayList<TreeNode>();
    for (TreeNode above = node; above != null && !above.allocated; above = above.round.top.parent) {
      above.round.nodes().stream().filter(member -> !member.answered).forEach(silent::add);
    }
    return silent;
  }

  /** Draws a subtree, a node on each line. */
  static String draw(TreeNode top) {
    var depths = new HashMap<@Nullable TreeNode, Integer>();
    var text = new StringBuilder();
    for (TreeNode node : top.subtree(_ -> true)) {
      int depth = depths.getOrDefault(node.parent, 0) + 1;
      depths.put(node, depth);
      text.append('\n')
          .repeat("  ", depth)
          .append('#')
          .append(node.number)
          .append(' ')
          .append(node)
          .append(node.parent != null && node.round.top.equals(node) ? " attached" : "")
          .append(node.dispensable ? " dispensable" : "")
          .append(node.weak ? " weak" : "")
          .append(node.left ? " closed" : "")
          .append(node.rights.equals(Right.ALL) ? "" : " rights=" + node.rights)
          .append(node.constraints == null ? "" : " " + node.constraints);
    }
    return text.toString();
  }
}
