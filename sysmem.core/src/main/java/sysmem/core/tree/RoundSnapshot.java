package sysmem.core.tree;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.core.aggregate.Participant;
import sysmem.core.choice.Admission;
import sysmem.core.choice.Agreement;
import sysmem.core.choice.Board;
import sysmem.core.choice.Negotiation;
import sysmem.core.conflict.Outcome;
import sysmem.core.selection.GroupSearch;
import sysmem.core.selection.Seat;

/** A round, copied under the tree's lock into the immutable values that negotiation works on. */
final class RoundSnapshot {
  private final Round round;
  private final List<TreeNode> nodes;
  private final List<Seat> seats = new ArrayList<>();
  private final List<Participant> admitted;
  private final String collectionName;
  private final Optional<Agreement> existing;

  RoundSnapshot(Round round, TreeNode root, String collectionName, Optional<Agreement> existing) {
    this.round = round;
    this.collectionName = collectionName;
    this.existing = existing;
    nodes = round.nodes();
    List<TreeNode> earlier =
        round.isFirst()
            ? List.of()
            : root.subtree(node -> node.allocated).stream()
                .filter(node -> node.constraints != null)
                .toList();
    Function<TreeNode, String> names =
        distinctNames(Stream.concat(earlier.stream(), nodes.stream()));
    admitted =
        earlier.stream()
            .map(node -> new Participant(names.apply(node), requireNonNull(node.constraints)))
            .toList();
    var indexes = new HashMap<@Nullable TreeNode, Integer>();
    for (TreeNode node : nodes) {
      indexes.put(node, seats.size());
      seats.add(
          new Seat(
              names.apply(node),
              indexes.getOrDefault(node.parent, -1),
              node.role == Role.GROUP,
              node.constraints));
    }
  }

  /**
   * Numbers those that a refusal could mention and that share a name, as the tokens of one bundle
   * do by default.
   */
  private static Function<TreeNode, String> distinctNames(Stream<TreeNode> nodes) {
    Map<String, Long> uses =
        nodes
            .filter(
                node ->
                    node.constraints != null
                        || (node.parent != null && node.parent.role == Role.GROUP))
            .collect(Collectors.groupingBy(TreeNode::name, Collectors.counting()));
    return node ->
        uses.getOrDefault(node.name(), 0L) > 1 ? node.name() + " #" + node.number : node.name();
  }

  Round round() {
    return round;
  }

  TreeNode node(int seat) {
    return nodes.get(seat);
  }

  String collectionName() {
    return collectionName;
  }

  /** Runs the pure stages. It needs no lock. */
  Outcome<GroupSearch.Found<Agreement>> negotiate(Board board) {
    return GroupSearch.search(
        seats,
        participants ->
            existing.isEmpty()
                ? Negotiation.negotiate(participants, board)
                : Admission.admit(participants, admitted, existing.get(), board));
  }
}
