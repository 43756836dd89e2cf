package sysmem.core.tree;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferSet;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.Member;
import sysmem.core.memory.reclaim.Reclaimer;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.negotiation.choice.CountLimit;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.foreign.CallScope;

/**
 * An elastic participant's operations: rules E3 to E8. {@link sysmem.api.BufferCollection} says
 * what each does.
 */
public final class ElasticControl {
  private record Fetched(List<Long> ids, Buffers added, int guaranteedCount, List<Long> askedBack)
      implements BufferSet {}

  private final NodeControl control;
  private final TokenTree tree;
  private final TreeNode node;
  private final Elasticity elasticity;

  /** Takes a node that is bound. */
  public ElasticControl(NodeControl control) {
    this.control = control;
    tree = control.tree;
    node = control.node;
    elasticity = tree.elasticity;
  }

  /** Asks for spare buffers. */
  public CompletionStage<Void> addBuffers(int count, ClientStage.Source source) {
    if (count < 1) {
      throw new SysmemException(
          Status.INVALID_ARGS, "the count is " + count + ", but must be at least 1");
    }
    return request(
        source,
        done -> {
          requireMayChange();
          requireRoomFor((long) elasticity.buffers().members().size() + count);
          grow(
              count,
              true,
              done,
              isAdded -> {
                if (isAdded) {
                  tree.lock.defer(done::completeEmpty);
                } else {
                  fail(
                      done,
                      new SysmemException(
                          Status.BAD_STATE,
                          "the collection has changed meanwhile, and can no longer take "
                              + count
                              + " more buffers"));
                }
              });
        });
  }

  /** Takes an idle buffer out of the collection. */
  public void removeBuffer(long bufferId) {
    asOwner(
        () -> {
          Shares shares = requireMayChange();
          Allocation buffers = elasticity.buffers();
          Member member =
              buffers.members().stream()
                  .filter(each -> each.id() == bufferId)
                  .findFirst()
                  .orElseThrow(
                      () ->
                          new SysmemException(
                              Status.NOT_FOUND,
                              "'"
                                  + tree.diagnostics.name()
                                  + "' has no buffer with the id "
                                  + bufferId
                                  + "; has it been removed already?"));
          if (buffers.members().size() <= shares.guaranteedCount()) {
            throw new SysmemException(
                Status.BAD_STATE,
                "'"
                    + tree.diagnostics.name()
                    + "' has no spare buffer, as its participants need all "
                    + shares.guaranteedCount()
                    + "; lower a camping count first");
          }
          tree.lock.defer(buffers.remove(member, tree.lifetime.mayHaveWeakHolders()));
          tree.lock.defer(elasticity.reclaimer()::wake);
          elasticity.buffersChanged();
        });
  }

  /** Changes the participant's share. */
  public CompletionStage<Void> setCamping(int count, ClientStage.Source source) {
    if (count < 0) {
      throw new SysmemException(
          Status.INVALID_ARGS, "the count is " + count + ", but cannot be negative");
    }
    return request(
        source,
        done -> {
          if (node.isRaising) {
            throw new SysmemException(
                Status.BAD_STATE, node + " still waits for an earlier raise of its count");
          }
          growToCamp(count, done);
        });
  }

  /** Others may change the collection while it grows, so it is looked at afresh each time. */
  private void growToCamp(int count, ClientStage<Void> done) {
    Constraints wanted = requireElastic().toBuilder().camping(count).build();
    long needed =
        elasticity
            .shares()
            .neededWith(each -> each.equals(node) ? wanted : requireNonNull(each.constraints))
            .needed();
    int present = elasticity.buffers().members().size();
    if (needed <= present) {
      node.constraints = wanted;
      elasticity.sharesChanged();
      tree.lock.defer(done::completeEmpty);
      return;
    }
    requireRoomFor(needed);
    node.isRaising = true;
    grow(
        (int) needed - present,
        false,
        done,
        _ -> {
          node.isRaising = false;
          try {
            growToCamp(count, done);
          } catch (SysmemException e) {
            fail(done, e);
          }
        });
  }

  private void grow(
      int count, boolean isSpare, ClientStage<Void> done, Consumer<Boolean> onSupplied) {
    new Growth(
            tree,
            () -> node.isOpen() ? List.of(node) : List.of(),
            isSpare,
            _ -> {},
            onSupplied,
            reason -> {
              node.isRaising &= isSpare;
              if (!isSpare && reason.status() != Status.PEER_CLOSED) {
                tree.noteRefusal(node.owner, reason);
              }
              fail(done, requireNonNullElse(node.failure, reason));
            })
        .request(elasticity.buffers().agreement(), count);
  }

  /** Returns the stage of the participant's next notice. */
  public CompletionStage<Void> whenChanged(ClientStage.Source source) {
    return control.call(
        () -> {
          if (node.failure != null) {
            return CompletableFuture.failedStage(node.failure);
          }
          var _ = requireElastic();
          if (node.hasNotice) {
            return CompletableFuture.allOf().minimalCompletionStage();
          }
          if (node.whenChanged == null) {
            node.whenChanged = new ClientStage<>(node.owner, source);
          }
          return node.whenChanged.get();
        });
  }

  /** Returns the present buffers, with handles to those that the participant lacks. */
  public BufferSet fetchBuffers(Set<Long> heldIds) {
    return control.call(
        () -> {
          var _ = requireElastic();
          List<Member> members =
              elasticity.buffers().members().stream().filter(tree.rounds::keepForNow).toList();
          int guaranteedCount = Math.min(members.size(), elasticity.shares().guaranteedCount());
          node.hasNotice = false;
          return new Fetched(
              members.stream().map(Member::id).toList(),
              tree.rounds.handlesTo(
                  members.stream().filter(member -> !heldIds.contains(member.id())).toList(), node),
              guaranteedCount,
              elasticity.askedBackFor(node, members.size() - guaranteedCount));
        });
  }

  /** Returns the stage of there being room again for a collection that was revoked. */
  public CompletionStage<Void> whenRoomAvailable(ClientStage.Source source) {
    return control.call(
        () -> {
          Agreement need =
              elasticity
                  .revokedNeed()
                  .orElseThrow(
                      () ->
                          new SysmemException(
                              Status.BAD_STATE,
                              "'" + tree.diagnostics.name() + "' has not been revoked"));
          if (node.whenRoomAvailable == null) {
            var stage = new ClientStage<Void>(node.owner, source);
            Reclaimer reclaimer = elasticity.reclaimer();
            // The node has failed, so there is no leak to find, and its owner may well forget it.
            stage.holdCallbacks();
            node.whenRoomAvailable = stage;
            tree.lock.defer(() -> reclaimer.awaitRoom(need, stage));
          }
          return node.whenRoomAvailable.get();
        });
  }

  /** Runs a step that completes a stage, now or later. */
  private CompletionStage<Void> request(
      ClientStage.Source source, Consumer<ClientStage<Void>> step) {
    var done = new AtomicReference<@Nullable ClientStage<Void>>();
    asOwner(
        () -> {
          var stage = new ClientStage<Void>(node.owner, source);
          stage.holdCallbacks();
          done.set(stage);
          try {
            step.accept(stage);
          } catch (SysmemException e) {
            // The node's object would otherwise keep it.
            fail(stage, e);
            throw e;
          }
        });
    return requireNonNull(done.get()).get();
  }

  private void fail(ClientStage<Void> stage, SysmemException reason) {
    tree.lock.defer(() -> stage.fail(reason));
  }

  private void asOwner(Runnable step) {
    CallScope.run(
        node.owner.recipient(),
        () -> {
          var _ =
              control.call(
                  () -> {
                    step.run();
                    return true;
                  });
        });
  }

  private Constraints requireElastic() {
    if (node.failure != null) {
      throw CollectionWaits.copyOf(node.failure);
    }
    if (!node.isOpen() || !node.isElastic() || !node.allocated) {
      throw new SysmemException(
          Status.BAD_STATE,
          node
              + (node.left
                  ? " was closed"
                  : node.isElastic()
                      ? " has no buffers yet"
                      : " is not elastic; set elastic in its constraints"));
    }
    return requireNonNull(node.constraints);
  }

  private Shares requireMayChange() {
    var _ = requireElastic();
    if (!node.writes()) {
      throw new SysmemException(
          Status.ACCESS_DENIED,
          node + " lacks the write right, which it needs to add or remove buffers");
    }
    if (tree.lifetime.hasReleased()) {
      throw TreeLifetime.onlyWeakAreLeft();
    }
    Shares shares = elasticity.shares();
    if (!shares.isElastic()) {
      throw new SysmemException(Status.BAD_STATE, shares.limit().reason());
    }
    return shares;
  }

  private void requireRoomFor(long count) {
    CountLimit limit = elasticity.shares().limit();
    if (count > limit.count()) {
      throw new SysmemException(
          Status.NOT_SUPPORTED, "that would make " + count + " buffers, but " + limit.reason());
    }
  }
}
