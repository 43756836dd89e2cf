package sysmem.core.tree;

import static java.util.Objects.requireNonNull;

import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import sysmem.api.Conflict;
import sysmem.api.NodeRef;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.core.memory.handle.Rights;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.aggregate.Validation;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.client.DebugInfo;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.foreign.Thrown;
import sysmem.core.runtime.journal.Origin;

/**
 * The owner's operations on a node in one role: the server end of the protocol's channel. {@link
 * sysmem.api.Node} says what each does. Nothing here refers to the object that the client holds.
 */
public final class NodeControl {
  private record Ref(WeakReference<TreeNode> node, WeakReference<TokenTree> tree)
      implements NodeRef {}

  final TokenTree tree;
  final TreeNode node;
  private final Role role;
  private final Origin origin;

  NodeControl(TokenTree tree, TreeNode node, Role role) {
    this.tree = tree;
    this.node = node;
    this.role = role;
    origin = tree.services.issuer().origin();
  }

  /** Tells whether the node is still open in this role. */
  public boolean isOpen() {
    return tree.lock.call(() -> node.role == role && node.isOpen());
  }

  /** Names the collection. */
  public void setName(int priority, String name) {
    ifAlive(
        () -> {
          tree.diagnostics.setName(priority, name);
          tree.markChangedIfAllocated();
        });
  }

  /** Names the node's holder. */
  public void setDebugInfo(DebugInfo info) {
    call(() -> node.debugInfo = info);
  }

  /** Moves the warning about silent participants. */
  public void setDebugTimeout(Duration delay) {
    ifAlive(() -> tree.diagnostics.warnAfter(node.round, delay));
  }

  /** Turns verbose logging on. */
  public void setVerboseLogging() {
    ifAlive(() -> tree.diagnostics.setVerbose(node.owner));
  }

  /** Makes a token dispensable. */
  public void setDispensable() {
    ifAlive(() -> node.dispensable = true);
  }

  /** Makes the node weak. A participant that does so itself knows what that means. */
  public void setWeak() {
    answering(
        () -> {
          requireUnanswered("cannot become weak after it has answered");
          node.weakOk |= role == Role.COLLECTION;
          tree.lifetime.weaken(node);
        });
  }

  /** Notes that the participant can take weak handles. */
  public void setWeakOk() {
    ifAlive(
        () -> {
          requireUnanswered("cannot accept weak handles after it has answered");
          node.weakOk = true;
        });
  }

  /** Returns the stage of the node's leaving the buffer count. */
  public CompletionStage<Void> whenShareFreed(ClientStage.Source source) {
    return call(
        () -> {
          if (node.failure != null) {
            return CompletableFuture.allOf().minimalCompletionStage();
          }
          if (node.whenShareFreed.isEmpty()) {
            node.whenShareFreed = new HashMap<>();
          }
          return node.whenShareFreed
              .computeIfAbsent(node.owner, owner -> new ClientStage<>(owner, source))
              .get();
        });
  }

  /** Makes a client the owner of a token. */
  public void adopt(Client owner) {
    ifAlive(() -> tree.giveTo(node, owner));
  }

  /** Returns a reference that keeps nothing alive. */
  public NodeRef nodeRef() {
    return call(
        () -> {
          if (node.ref == null) {
            node.ref = new Ref(new WeakReference<>(node), new WeakReference<>(tree));
          }
          return node.ref;
        });
  }

  /** Tells whether at most one of two nodes will be chosen. */
  public boolean isAlternateFor(NodeRef reference) {
    if (!(reference instanceof Ref ref)) {
      throw new SysmemException(Status.INVALID_ARGS, "the reference did not come from nodeRef()");
    }
    return call(
        () -> {
          TreeNode other = ref.node().get();
          if (other == null
              || !ref.tree().refersTo(tree)
              || other.failure != null
              || other.round.dissolved
              || node.failure != null) {
            throw new SysmemException(
                Status.NOT_FOUND, "the two nodes are not, or no longer, in the same collection");
          }
          TreeNode ancestor = node.commonAncestor(other);
          return ancestor.role == Role.GROUP && !ancestor.equals(node) && !ancestor.equals(other);
        });
  }

  /** Makes a child token or group, under a token or a group. */
  public NodeControl addChild(Role childRole, Rights mask) {
    return call(
        () -> {
          if (mask.isEmpty()) {
            throw new SysmemException(
                Status.INVALID_ARGS,
                "the rights mask is empty; pass Right.ALL to take nothing away");
          }
          requireUnanswered("cannot have more children after allChildrenPresent");
          return new NodeControl(tree, tree.add(node, childRole, false, mask), childRole);
        });
  }

  /** Makes a token that begins a later round. */
  public NodeControl attach(Rights mask) {
    return call(
        () -> {
          if (mask.isEmpty()) {
            tree.diagnostics.error(
                "gets a token without any rights from "
                    + node
                    + "; pass Right.ALL to take nothing away");
          }
          return new NodeControl(tree, tree.add(node, Role.TOKEN, true, mask), Role.TOKEN);
        });
  }

  /** Turns a token into a collection view that the client owns. */
  public NodeControl bind(Client owner, @Nullable DebugInfo info) {
    return call(
        () -> {
          if (node.isOpen()) {
            tree.giveTo(node, owner);
          }
          node.role = Role.COLLECTION;
          TokenExport.end(tree, node);
          node.whenFailed = Map.of();
          node.debugInfo = info == null ? node.debugInfo : info;
          return new NodeControl(tree, node, Role.COLLECTION);
        });
  }

  /** Gives a participant's answer. */
  public void setConstraints(@Nullable Constraints constraints) {
    answering(
        () -> {
          requireUnanswered("has set its constraints already");
          tree.diagnostics.detail(() -> "has from " + node + " the constraints " + constraints);
          node.constraints = constraints;
          if (node.isElastic()) {
            node.owner.markElastic();
          }
          if (node.whenAllocated != null) {
            // A participant that only waits now is not dropped, even if just its callback refers to
            // it.
            node.whenAllocated.holdCallbacks();
          }
          answer(
              Optional.ofNullable(constraints)
                  .flatMap(given -> Validation.check(new Participant(node.name(), given)))
                  .or(this::unexpectedWeakness));
        });
  }

  /** Gives a group's answer. */
  public void allChildrenPresent() {
    answering(
        () -> {
          requireUnanswered("has had allChildrenPresent already");
          answer(
              node.children.isEmpty()
                  ? Optional.of(
                      Clash.of(
                          "G2",
                          "group '" + node.name() + "' has no children, but needs at least one",
                          List.of()))
                  : Optional.empty());
        });
  }

  /** Returns the stage of the node's failure. */
  public CompletionStage<SysmemException> whenFailed(ClientStage.Source source) {
    return call(
        () -> {
          if (node.failure != null) {
            return CompletableFuture.completedStage(node.failure);
          }
          if (node.whenFailed.isEmpty()) {
            node.whenFailed = new HashMap<>();
          }
          return node.whenFailed
              .computeIfAbsent(node.owner, owner -> new ClientStage<>(owner, source))
              .get();
        });
  }

  /** Leaves cleanly, unless this is a group that is not complete. */
  public void close() {
    endAsOwner(
        () -> {
          if (role == Role.GROUP && !node.answered) {
            tree.fail(
                node,
                new SysmemException(
                    Status.PEER_CLOSED, node + " was closed before allChildrenPresent"));
          } else {
            tree.leave(node);
          }
        });
  }

  /** Fails the node at its owner's wish. */
  public void abort(Throwable cause) {
    String text = Thrown.describe(requireNonNull(cause));
    endAsOwner(
        () ->
            tree.fail(
                node, new SysmemException(Status.PEER_CLOSED, node + " aborted: " + text, cause)));
  }

  /** Fails the node, unless it has ended, because the client's object was collected. */
  public void dropped() {
    end(
        () -> {
          Client owner = node.owner;
          String what = role + " '" + node.name() + "' in '" + tree.diagnostics.name() + "'";
          tree.lock.defer(() -> tree.services.issuer().journal().dropped(owner, what, origin));
          tree.fail(
              node,
              new SysmemException(Status.PEER_CLOSED, node + " was dropped without being closed"));
        });
  }

  /** Runs a step under the lock, if the owner may still use the node in this role. */
  <T> T call(Supplier<T> step) {
    return tree.lock.call(
        () -> {
          if (node.role != role || node.left) {
            throw new SysmemException(
                Status.BAD_STATE,
                "this "
                    + role
                    + " of '"
                    + node.name()
                    + "' is "
                    + (node.role != role ? "already bound" : "closed"));
          }
          return step.get();
        });
  }

  private void ifAlive(Runnable step) {
    var _ =
        call(
            () -> {
              if (node.failure == null) {
                step.run();
              }
              return true;
            });
  }

  private void answering(Runnable step) {
    CallScope.run(
        node.owner.recipient(),
        () -> {
          ifAlive(step);
          tree.rounds.advance();
        });
  }

  private void endAsOwner(Runnable ifOpen) {
    CallScope.run(node.owner.recipient(), () -> end(ifOpen));
  }

  private void end(Runnable ifOpen) {
    tree.change(
        () -> {
          if (node.role == role) {
            if (node.isOpen()) {
              ifOpen.run();
            }
            node.left = true;
            TokenExport.end(tree, node);
          }
        });
  }

  private void answer(Optional<Conflict> fault) {
    fault.ifPresentOrElse(
        conflict -> tree.fail(node, new SysmemException(Status.INVALID_ARGS, conflict)),
        () -> tree.answer(node));
  }

  private Optional<Conflict> unexpectedWeakness() {
    return node.weak && !node.weakOk && node.getsHandles()
        ? Optional.of(
            Clash.of(
                "W1",
                "'"
                    + node.name()
                    + "' has a weak token, but has not said that it closes its handles when asked;"
                    + " call setWeakOk first",
                List.of()))
        : Optional.empty();
  }

  private void requireUnanswered(String complaint) {
    if (node.answered) {
      throw new SysmemException(Status.BAD_STATE, node + " " + complaint);
    }
  }

  @Override
  public String toString() {
    return tree.lock.call(() -> node + " in '" + tree.diagnostics.name() + "'");
  }
}
