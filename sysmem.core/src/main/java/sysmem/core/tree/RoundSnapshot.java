package sysmem.core.tree;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.Member;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.choice.Admission;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.negotiation.choice.Board;
import sysmem.core.negotiation.choice.CountLimit;
import sysmem.core.negotiation.choice.Negotiation;
import sysmem.core.negotiation.conflict.Outcome;
import sysmem.core.negotiation.selection.GroupSearch;
import sysmem.core.negotiation.selection.Seat;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.policy.ClientPolicy;

/** A round, copied under the tree's lock into the immutable values that negotiation works on. */
final class RoundSnapshot {
  /** What late participants must accept, and how far that can grow. */
  private record Existing(Agreement agreement, int gaplessCount, CountLimit limit) {}

  /** The state of the buffers and their shares that the copy was made in. */
  final long version;

  private final Round round;
  private final List<TreeNode> nodes;
  private final List<Seat> seats = new ArrayList<>();
  private final List<Participant> admitted = new ArrayList<>();
  private final String collectionName;
  private final Optional<Existing> existing;

  RoundSnapshot(Round round, TokenTree tree) {
    this.round = round;
    collectionName = tree.diagnostics.name();
    version = tree.elasticity.version();
    ClientPolicy policy = tree.services.clientPolicy();
    nodes = round.nodes();
    Allocation buffers = tree.rounds.allocation().orElse(null);
    List<TreeNode> earlier = List.of();
    if (buffers == null) {
      existing = Optional.empty();
    } else {
      var shares = new Shares(tree, buffers);
      List<Member> members = buffers.members();
      earlier = shares.nodes();
      // Buffers from before a bridge opened may not be exportable, although their heap is.
      existing =
          Optional.of(
              new Existing(
                  buffers
                      .agreement()
                      .withExportable(buffers.isExportable())
                      .withBufferCount(members.size()),
                  members.isEmpty() ? 0 : members.getLast().index() + 1,
                  shares.limit()));
    }
    Set<String> shared = sharedNames(earlier, nodes);
    Function<TreeNode, String> names =
        node -> shared.contains(node.name()) ? node.name() + " #" + node.number : node.name();
    earlier.forEach(
        node -> admitted.add(new Participant(names.apply(node), requireNonNull(node.constraints))));
    var seatOf = new IdentityHashMap<TreeNode, Integer>(nodes.size());
    for (TreeNode node : nodes) {
      seatOf.put(node, seats.size());
      int parentSeat = seatOf.getOrDefault(node.parent, -1);
      seats.add(
          new Seat(
              names.apply(node),
              parentSeat,
              node.role == Role.GROUP,
              node.constraints,
              reachOf(node.owner, policy)));
    }
  }

  /**
   * Returns the names that several of those whom a refusal could mention have, as the tokens of one
   * bundle do by default.
   */
  private static Set<String> sharedNames(List<TreeNode> earlier, List<TreeNode> nodes) {
    var seen = new HashSet<String>();
    var shared = new HashSet<String>();
    for (List<TreeNode> some : List.of(earlier, nodes)) {
      for (TreeNode node : some) {
        boolean mentionable =
            node.constraints != null || (node.parent != null && node.parent.role == Role.GROUP);
        if (mentionable && !seen.add(node.name())) {
          shared.add(node.name());
        }
      }
    }
    return shared;
  }

  private static Participant.Reach reachOf(Client owner, ClientPolicy policy) {
    if (!owner.isPeer()) {
      return Participant.Reach.BUNDLE;
    }
    return policy.forbidsSecure(owner).isEmpty()
        ? Participant.Reach.TRUSTED_PROCESS
        : Participant.Reach.PROCESS;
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

  /**
   * Runs the pure stages. It needs no lock. If only a secure heap would do for a process that may
   * not have one, that is agreed on, to be denied as it is to a bundle.
   */
  Outcome<GroupSearch.Found<Agreement>> negotiate(Board board) {
    Outcome<GroupSearch.Found<Agreement>> outcome = search(seats, board);
    if (outcome instanceof Outcome.Refused
        && seats.stream().anyMatch(seat -> seat.reach() == Participant.Reach.PROCESS)) {
      return search(seats.stream().map(RoundSnapshot::trusted).toList(), board);
    }
    return outcome;
  }

  private static Seat trusted(Seat seat) {
    return seat.reach() == Participant.Reach.PROCESS
        ? new Seat(
            seat.name(),
            seat.parent(),
            seat.isGroup(),
            seat.constraints(),
            Participant.Reach.TRUSTED_PROCESS)
        : seat;
  }

  private Outcome<GroupSearch.Found<Agreement>> search(List<Seat> some, Board board) {
    return GroupSearch.search(
        some,
        participants ->
            existing.isEmpty()
                ? Negotiation.negotiate(participants, board)
                : Admission.admit(
                    participants,
                    admitted,
                    existing.get().agreement(),
                    existing.get().gaplessCount(),
                    existing.get().limit()));
  }
}
