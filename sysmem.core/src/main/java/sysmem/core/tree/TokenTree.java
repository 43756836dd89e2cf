package sysmem.core.tree;

import static sysmem.api.constraints.Limits.MAX_NODES;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.core.memory.allocation.Member;
import sysmem.core.memory.handle.Rights;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.runtime.client.Allowance;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.client.OwnedResource;

/**
 * One logical buffer collection: its nodes, and the rules by which they join, answer, leave and
 * fail.
 *
 * <pre>
 *   root ─┬─ token                  first round: negotiated together, makes the buffers
 *         ├─ group ─┬─ token
 *         │         └─ token
 *         └╌ attached ── token      a later round: admitted to the buffers, or fails alone
 * </pre>
 *
 * <p>Package-private methods run under {@link #lock}.
 */
public final class TokenTree {

  final long id;
  final TreeLock lock = new TreeLock();
  final TreeServices services;
  final Diagnostics diagnostics;
  final Rounds rounds;
  final TreeLifetime lifetime = new TreeLifetime(this);
  final Elasticity elasticity = new Elasticity(this);
  final TreeNode root;
  final Client initiator;
  private long nextNumber = 1;
  private int nodeCount = 1;
  private volatile boolean changed;

  /** Makes a tree of one node, which {@link #begin} hands out. */
  public TokenTree(long id, Client initiator, TreeServices services) {
    this.id = id;
    this.services = services;
    this.initiator = initiator;
    root = new TreeNode(null, false, 0, Role.TOKEN, Rights.ALL, initiator);
    diagnostics = new Diagnostics(lock, services.scheduler(), id, initiator);
    rounds = new Rounds(this);
  }

  /**
   * Returns the root token, or throws {@code NO_MEMORY} if the initiator is at a limit. Call it
   * once.
   */
  public NodeControl begin() {
    return lock.call(
        () -> {
          take(initiator.collections(), initiator);
          try {
            giveTo(root, initiator);
          } catch (SysmemException e) {
            initiator.collections().giveBack();
            throw e;
          }
          root.round.unansweredCount++;
          root.round.openCount++;
          diagnostics.startWarning(root.round);
          return new NodeControl(this, root, Role.TOKEN);
        });
  }

  /** Returns the number that reports know the collection by. */
  public long id() {
    return id;
  }

  /** Has the next change of its holders announced. */
  public void markCounted() {
    changed = false;
  }

  /** Notes a change of its holders. It needs no lock. */
  void markChanged() {
    if (!changed) {
      changed = true;
      services.onChanged().accept(this);
    }
  }

  /** Describes the collection, and adds what stopped bundles hold of it to the leaks. */
  public CollectionDTO describe(List<LeakDTO> leaks) {
    var holds = new ArrayList<Supplier<HoldDTO>>();
    CollectionDTO dto = lock.call(() -> TreeSnapshot.describe(this, holds));
    List<Member> members =
        dto.heapId == null ? List.of() : lock.call(rounds::allocation).orElseThrow().allMembers();
    for (int plane = 0; !members.isEmpty() && plane < members.getFirst().planes().size(); plane++) {
      for (Member member : members) {
        member
            .planes()
            .get(plane)
            .describe(leaks)
            .ifPresent(
                described -> {
                  described.heapId = member.heapId();
                  described.removed = member.isRemoved();
                  if (!described.removed) {
                    described.holds.addAll(0, holds.stream().map(Supplier::get).toList());
                  }
                  dto.buffers.add(described);
                });
      }
    }
    return dto;
  }

  /** Fails the whole collection. */
  public void fail(SysmemException reason) {
    lock.run(() -> fail(root, reason));
  }

  boolean hasEnded() {
    return lifetime.hasEnded();
  }

  /** Makes a child, which is born failed if its parent has failed or the tree is full. */
  TreeNode add(TreeNode parent, Role role, boolean attached, Rights mask) {
    var child =
        new TreeNode(
            parent, attached, nextNumber++, role, parent.rights.narrow(mask), parent.owner);
    if (parent.failure != null) {
      child.failure = parent.failure;
      return child;
    }
    giveTo(child, parent.owner);
    parent.children.add(child);
    child.round.unansweredCount++;
    child.round.openCount++;
    if (attached) {
      diagnostics.startWarning(child.round);
    }
    nodeCount++;
    lifetime.count(child, 1);
    if (nodeCount > MAX_NODES) {
      fail(
          child,
          new SysmemException(
              Status.NO_MEMORY,
              Clash.of(
                  "G3",
                  "'"
                      + parent.name()
                      + "' makes node "
                      + nodeCount
                      + ", but a collection has at most "
                      + MAX_NODES
                      + " tokens, groups and participants",
                  List.of())));
    }
    return child;
  }

  /**
   * Makes a client the owner of an open node, or changes nothing and throws {@code NO_MEMORY} if it
   * has too many.
   */
  void giveTo(TreeNode node, Client owner) {
    if (node.resource != null && node.owner.equals(owner)) {
      return;
    }
    take(owner.tokens(), owner);
    disown(node);
    OwnedResource resource =
        stopped ->
            change(
                () -> {
                  if (node.isOpen() && node.owner.equals(stopped) && node.exported == null) {
                    fail(
                        node,
                        new SysmemException(
                            Status.PEER_CLOSED,
                            node
                                + " is gone: its "
                                + (stopped.isPeer() ? "connection closed" : "bundle stopped")));
                  }
                });
    node.owner = owner;
    node.resource = resource;
    markChangedIfAllocated();
    if (!owner.tryOwn(resource)) {
      lock.defer(() -> resource.ownerStopped(owner));
    }
  }

  private void take(Allowance allowance, Client client) {
    try {
      allowance.take();
    } catch (SysmemException overLimit) {
      noteRefusal(client, overLimit);
      throw overLimit;
    }
  }

  void noteRefusal(Client client, SysmemException reason) {
    String name = root.round.unansweredCount == 0 && !root.answered ? "" : diagnostics.name();
    lock.defer(() -> services.heaps().journal().refused(name, client, reason));
  }

  /** Runs a step under the lock, and then negotiates whatever it has made ready. */
  void change(Runnable step) {
    lock.run(step);
    rounds.advance();
  }

  void answer(TreeNode node) {
    if (!node.answered) {
      node.answered = true;
      if (--node.round.unansweredCount == 0) {
        rounds.ready(node.round);
      }
    }
  }

  /**
   * Closes an open node cleanly. Unless it is elastic, it keeps its share of the buffers until all
   * of a later round has closed.
   */
  void leave(TreeNode node) {
    diagnostics.detail(() -> "is left by " + node);
    node.left = true;
    answer(node);
    shut(
        node,
        () ->
            new SysmemException(
                Status.BAD_STATE, "this collection was closed before its buffers came"));
    if (node.allocated && node.isElastic()) {
      freeShare(node);
    }
    dissolveIfDeserted(node.round);
    elasticity.sharesChanged();
    lifetime.endIfDeserted();
  }

  /** Fails a node, and all that its failure reaches. */
  void fail(TreeNode node, SysmemException reason) {
    if (node.failure == null && !node.round.dissolved && !hasEnded()) {
      TreeNode top = node.failureDomain();
      diagnostics.info(
          (top.parent == null ? "fails" : "loses " + top)
              + " with "
              + reason.status()
              + ": "
              + reason.getMessage());
      diagnostics.detail(() -> "loses these nodes:" + TreeReport.draw(top));
      if (reason.status() != Status.PEER_CLOSED) {
        noteRefusal(node.owner, reason);
      }
      prune(top, reason);
    }
  }

  /** Fails a subtree and takes it out of the tree. Nothing above it is affected. */
  void prune(TreeNode top, SysmemException reason) {
    if (top.parent != null) {
      top.parent.children.remove(top);
    }
    for (TreeNode node : top.subtree(_ -> true)) {
      node.failure = reason;
      nodeCount--;
      if (!node.left) {
        node.whenFailed.values().forEach(stage -> lock.defer(() -> stage.complete(reason)));
        shut(node, () -> reason);
        Optional.ofNullable(node.exported)
            .ifPresent(exported -> lock.defer(() -> exported.failed(reason)));
      }
      endTracking(node);
      if (node.round.top.equals(node)) {
        rounds.forget(node.round);
      }
    }
    dissolveIfDeserted(top.round);
    elasticity.sharesChanged();
    lifetime.endIfDeserted();
  }

  /**
   * Takes a later round out once all its nodes have closed, so that it counts for neither rule L1
   * nor G3. Rounds that are attached to it move up to its host.
   */
  void dissolveIfDeserted(Round round) {
    TreeNode host = round.top.parent;
    if (host == null
        || round.openCount > 0
        || round.dissolved
        || round.top.failure != null
        || hasEnded()) {
      return;
    }
    List<TreeNode> nodes = round.nodes();
    List<TreeNode> attached =
        nodes.stream()
            .flatMap(node -> node.children.stream())
            .filter(child -> !child.round.equals(round))
            .toList();
    if (!round.top.allocated
        && (!attached.isEmpty() || nodes.stream().anyMatch(node -> !node.whenReleased.isEmpty()))) {
      // Someone waits to hear whether it is admitted.
      return;
    }
    round.dissolved = true;
    rounds.forget(round);
    nodeCount -= nodes.size();
    nodes.forEach(node -> node.children.clear());
    nodes.forEach(this::freeShare);
    host.children.remove(round.top);
    host.children.addAll(attached);
    attached.forEach(top -> top.parent = host);
  }

  void markChangedIfAllocated() {
    if (rounds.allocation().isPresent()) {
      markChanged();
    }
  }

  /** Counts a node as no longer open, and ends the waits on it. */
  private void shut(TreeNode node, Supplier<SysmemException> reason) {
    lifetime.count(node, -1);
    node.round.openCount--;
    disown(node);
    markChangedIfAllocated();
    ClientStage<Buffers> waiting = node.whenAllocated;
    if (waiting != null && !node.allocated) {
      SysmemException outcome = reason.get();
      lock.defer(() -> waiting.fail(outcome));
    }
    elasticity.endNotices(node, reason);
    // From here on only the client refers to its handles, so dropping them frees the memory.
    node.delivery = null;
    node.whenAllocated = null;
    node.whenFailed = Map.of();
    lock.signal();
  }

  private static void disown(TreeNode node) {
    if (node.resource != null) {
      node.owner.disown(node.resource);
      node.owner.tokens().giveBack();
      node.resource = null;
    }
  }

  void freeShare(TreeNode node) {
    node.whenShareFreed.values().forEach(stage -> lock.defer(() -> stage.completeEmpty()));
    node.whenShareFreed = Map.of();
  }

  /**
   * Tells those who track a node that has left for good, and if it was not allocated, never will
   * be.
   */
  void endTracking(TreeNode node) {
    freeShare(node);
    if (!node.allocated) {
      node.whenReleased.values().forEach(stage -> lock.defer(() -> stage.completeEmpty()));
      node.whenReleased = Map.of();
    }
  }
}
