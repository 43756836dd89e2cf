package sysmem.core.tree;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.SequencedSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.Buffers;
import sysmem.api.Conflict;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.Member;
import sysmem.core.memory.handle.Delivery;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.choice.Admission;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.negotiation.conflict.Outcome;
import sysmem.core.negotiation.selection.GroupSearch;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.foreign.Thrown;
import sysmem.core.runtime.journal.Journal;

/**
 * Takes a tree's ready rounds through negotiation, one at a time and first come, first served. A
 * round is copied under the lock, negotiated and allocated without it, and applied under it again
 * unless it has failed meanwhile.
 */
final class Rounds {
  private final TokenTree tree;
  private final SequencedSet<Round> ready = new LinkedHashSet<>();
  private boolean busy;
  private @Nullable Allocation allocation;
  private final List<TreeSnapshot.ParticipantRecord> participantsAtAllocation = new ArrayList<>();

  Rounds(TokenTree tree) {
    this.tree = tree;
  }

  Optional<Allocation> allocation() {
    return Optional.ofNullable(allocation);
  }

  List<TreeSnapshot.ParticipantRecord> participantsAtAllocation() {
    return participantsAtAllocation;
  }

  void ready(Round round) {
    ready.add(round);
    round.warning.cancel();
  }

  /** Forgets a round that has left the tree. */
  void forget(Round round) {
    ready.remove(round);
    round.warning.cancel();
  }

  /** Negotiates until no round is ready, or one is in other hands. Call it without the lock. */
  void advance() {
    for (var next = tree.lock.call(this::takeNext);
        next.isPresent();
        next = tree.lock.call(this::takeNext)) {
      negotiate(next.get());
    }
  }

  private Optional<RoundSnapshot> takeNext() {
    if (busy || ready.isEmpty() || tree.hasEnded()) {
      return Optional.empty();
    }
    for (Iterator<Round> rounds = ready.iterator(); rounds.hasNext(); ) {
      Round round = rounds.next();
      TreeNode host = round.top.parent;
      if (host == null || host.allocated) {
        rounds.remove();
        busy = true;
        tree.diagnostics.detail(() -> "negotiates:" + TreeReport.draw(round.top));
        return Optional.of(new RoundSnapshot(round, tree));
      }
    }
    return Optional.empty();
  }

  private void negotiate(RoundSnapshot snapshot) {
    Outcome<GroupSearch.Found<Agreement>> outcome;
    try {
      outcome = snapshot.negotiate(tree.services.board().get());
    } catch (Throwable e) {
      refuse(
          snapshot,
          new SysmemException(
              e instanceof SysmemException refusal && refusal.status() == Status.UNAVAILABLE
                  ? Status.UNAVAILABLE
                  : Status.INTERNAL,
              "negotiation broke off, probably in a vendor's layout or costs: "
                  + Thrown.describe(e),
              e));
      return;
    }
    switch (outcome) {
      case Outcome.Refused<GroupSearch.Found<Agreement>>(Conflict conflict) ->
          refuse(snapshot, new SysmemException(Status.NOT_SUPPORTED, conflict));
      case Outcome.Agreed<GroupSearch.Found<Agreement>>(var found) -> {
        Optional<SysmemException> objection = objection(snapshot, found);
        if (objection.isPresent()) {
          refuse(snapshot, objection.get());
        } else {
          tree.lock.run(() -> growOrAccept(snapshot, found));
        }
      }
    }
  }

  /** Returns what stands in the way of an agreement. It is final: nothing else is tried. */
  private Optional<SysmemException> objection(
      RoundSnapshot snapshot, GroupSearch.Found<Agreement> found) {
    Optional<Conflict> excess = found.value().excess();
    if (excess.isPresent()) {
      return Optional.of(new SysmemException(Status.NO_MEMORY, excess.get()));
    }
    if (!found.value().heap().isSecure()) {
      return Optional.empty();
    }
    Round round = snapshot.round();
    Set<TreeNode> passedOver =
        found.passedOver().keySet().stream().map(snapshot::node).collect(Collectors.toSet());
    List<Client> users =
        tree.lock.call(
            () ->
                round
                    .top
                    .subtree(node -> node.round.equals(round) && !passedOver.contains(node))
                    .stream()
                    .filter(node -> node.constraints != null)
                    .map(node -> node.owner)
                    .toList());
    return Stream.concat(Stream.of(tree.initiator), users.stream())
        .flatMap(client -> tree.services.clientPolicy().forbidsSecure(client).stream())
        .findFirst();
  }

  /** Takes the first buffers over. */
  void begin(Allocation first) {
    allocation = first;
    tree.markChanged();
    Journal journal = tree.services.heaps().journal();
    if (journal.hasAllocationListeners()) {
      tree.lock.defer(() -> journal.allocated(() -> tree.describe(new ArrayList<>())));
    }
  }

  private void growOrAccept(RoundSnapshot snapshot, GroupSearch.Found<Agreement> found) {
    Round round = snapshot.round();
    int lacking =
        found.value().bufferCount() - (allocation == null ? 0 : allocation.members().size());
    if (snapshot.version != tree.elasticity.version()) {
      negotiateAgain(round);
    } else if (lacking == 0) {
      accept(snapshot, found);
    } else {
      new Growth(
              tree,
              round::nodes,
              false,
              timeout -> round.reclaimTimeout = timeout,
              isAdded -> {
                if (isAdded && round.isFirst()) {
                  accept(snapshot, found);
                } else {
                  negotiateAgain(round);
                }
              },
              reason -> {
                busy = false;
                tree.fail(round.top, reason);
              })
          .request(allocation == null ? found.value() : allocation.agreement(), lacking);
    }
  }

  /** An elastic collection has changed since the round was copied, if only by growing for it. */
  private void negotiateAgain(Round round) {
    busy = false;
    if (round.top.failure == null && !round.dissolved) {
      ready.addFirst(round);
    }
  }

  private void refuse(RoundSnapshot snapshot, SysmemException reason) {
    tree.lock.run(
        () -> {
          busy = false;
          tree.fail(snapshot.round().top, reason);
        });
  }

  private void accept(RoundSnapshot snapshot, GroupSearch.Found<Agreement> found) {
    busy = false;
    if (snapshot.round().top.failure != null || snapshot.round().dissolved || tree.hasEnded()) {
      return;
    }
    Allocation buffers = requireNonNull(allocation);
    tree.diagnostics.detail(
        () -> "has " + found.value().bufferCount() + " buffers of " + found.value().settings());
    found
        .passedOver()
        .forEach(
            (seat, why) -> {
              tree.diagnostics.detail(() -> "passes over a child of a group: " + why.message());
              if (!tree.hasEnded() && !snapshot.round().dissolved) {
                tree.prune(snapshot.node(seat), new SysmemException(Status.NOT_SUPPORTED, why));
              }
            });
    for (TreeNode node : snapshot.round().nodes()) {
      node.allocated = true;
      if (node.constraints != null && snapshot.round().isFirst()) {
        participantsAtAllocation.add(new TreeSnapshot.ParticipantRecord(node));
      }
      if (node.isElastic()) {
        tree.elasticity.admit(node);
      }
      node.whenReleased.forEach(
          (count, stage) -> tree.lock.defer(() -> buffers.track(count, stage)));
      if (node.whenAllocated != null) {
        deliverTo(node, node.whenAllocated);
      }
    }
    tree.dissolveIfDeserted(snapshot.round());
    tree.elasticity.sharesChanged();
    tree.lock.signal();
  }

  /** Completes a stage with an open, allocated node's buffers, once the lock is free. */
  private void deliverTo(TreeNode node, ClientStage<Buffers> stage) {
    try {
      Buffers buffers = delivery(node);
      tree.lock.defer(() -> stage.complete(buffers));
    } catch (SysmemException ownerStopped) {
      tree.lock.defer(() -> stage.fail(ownerStopped));
    }
  }

  /**
   * Returns an open, allocated node's buffers. Handles are made only now, so a participant who
   * never asks leaks none.
   */
  Buffers delivery(TreeNode node) {
    if (node.delivery == null) {
      List<Member> members = requireNonNull(allocation).members();
      if (tree.lifetime.hasReleased()
          && node.getsHandles()
          && !members.stream().allMatch(this::keepForNow)) {
        throw TreeLifetime.onlyWeakAreLeft();
      }
      node.delivery = handlesTo(members, node);
    }
    return node.delivery;
  }

  /** Makes a participant's handles to buffers that the collection or {@link #keepForNow} holds. */
  Buffers handlesTo(List<Member> members, TreeNode node) {
    Allocation buffers = requireNonNull(allocation);
    BufferSettings settings =
        node.round.isFirst() || node.constraints == null
            ? buffers.agreement().settings()
            : Admission.settingsFor(
                new Participant(node.name(), node.constraints), buffers.agreement());
    return new Delivery(
        buffers,
        members,
        settings,
        node.constraints,
        node.rights,
        node.weak,
        node.owner,
        tree.services.issuer());
  }

  /** Holds a buffer until the lock is free, if it is still there. Weak nodes may outlast some. */
  boolean keepForNow(Member member) {
    for (Buffer plane : tree.lifetime.hasReleased() ? member.planes() : List.<Buffer>of()) {
      if (!plane.tryRetain()) {
        return false;
      }
      tree.lock.defer(plane::release);
    }
    return true;
  }
}
