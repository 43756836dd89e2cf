package sysmem.core.tree;

import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.AllocationRequest;
import sysmem.core.memory.allocation.Batch;
import sysmem.core.memory.reclaim.Rank;
import sysmem.core.memory.reclaim.Reclaimer;
import sysmem.core.memory.reclaim.Requester;
import sysmem.core.negotiation.choice.Agreement;

/**
 * One request of a collection for buffers. Its first buffers, a late participant's, those for a
 * raised camping count and spare ones all come this way, and differ only in the steps that they
 * give it. Those run under the tree's lock.
 *
 * @param tree the collection
 * @param causes the participants on whose account it grows
 * @param wantsSpare whether nothing may be taken from others for it
 * @param onWaiting learns that the request goes on in the background, for so long at most
 * @param onSupplied learns that the buffers have been added, or that they no longer fit and have
 *     gone back
 * @param onRefused learns why there are none
 */
record Growth(
    TokenTree tree,
    Supplier<List<TreeNode>> causes,
    boolean wantsSpare,
    Consumer<Duration> onWaiting,
    Consumer<Boolean> onSupplied,
    Consumer<SysmemException> onRefused) {
  /** Asks for so many buffers, once the lock is free. */
  void request(Agreement agreement, int count) {
    Allocation existing = tree.rounds.allocation().orElse(null);
    var request =
        new AllocationRequest(
            agreement,
            existing == null
                ? IntStream.range(0, count).boxed().toList()
                : existing.freeIndexes(count),
            tree.id,
            tree.diagnostics.name(),
            tree.initiator,
            tree.services.heaps().hasBridge() || (existing != null && existing.isExportable()));
    Reclaimer reclaimer = tree.services.reclaimers().apply(agreement.heap());
    tree.lock.defer(() -> reclaimer.submit(request, new Pending(this, request, reclaimer)));
  }

  private record Pending(Growth growth, AllocationRequest request, Reclaimer reclaimer)
      implements Requester {
    @Override
    public boolean wantsSpare() {
      return growth.wantsSpare;
    }

    @Override
    public Rank rank() {
      return growth.tree.lock.call(() -> growth.tree.elasticity.rankWith(growth.causes.get()));
    }

    @Override
    public boolean isWanted() {
      TokenTree tree = growth.tree;
      return tree.lock.call(
          () ->
              !tree.lifetime.hasReleased()
                  && growth.causes.get().stream().anyMatch(node -> node.failure == null));
    }

    @Override
    public void waitsFor(Duration timeout) {
      growth.onWaiting.accept(timeout);
    }

    @Override
    public void supplied(Batch batch) {
      growth.tree.change(() -> growth.onSupplied.accept(add(batch)));
    }

    @Override
    public void refused(SysmemException reason) {
      growth.tree.change(() -> growth.onRefused.accept(reason));
    }

    private boolean add(Batch batch) {
      TokenTree tree = growth.tree;
      Allocation existing = tree.rounds.allocation().orElse(null);
      if (tree.lifetime.hasReleased()
          || (existing != null
              && existing.members().size() + batch.count()
                  > new Shares(tree, existing).limit().count())) {
        tree.lock.defer(batch::giveBack);
        return false;
      }
      if (existing == null) {
        var first =
            new Allocation(request, batch, tree.services.heaps(), reclaimer, tree::markChanged);
        first.add(batch);
        reclaimer.add(first);
        tree.rounds.begin(first);
      } else {
        existing.add(batch);
        tree.elasticity.buffersChanged();
      }
      return true;
    }
  }
}
