package sysmem.core.tree;

import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.CollectionDTO;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.Member;
import sysmem.core.memory.reclaim.Rank;
import sysmem.core.memory.reclaim.Reclaimable;
import sysmem.core.memory.reclaim.Reclaimer;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.policy.ReclaimPolicy;

/**
 * A collection's side of being elastic: the notices to its participants, and its dealings with the
 * reclaimer. It does nothing until an elastic participant has been admitted. Package-private
 * methods run under the tree's lock.
 */
final class Elasticity implements Reclaimable {
  private static final Duration TRIM_INTERVAL = Duration.ofSeconds(1);

  private final TokenTree tree;
  private boolean isActive;
  private long version;
  private int announcedGuarantee = -1;

  /** For each request that waits, the buffers that it wants. */
  private Map<Object, List<Long>> asks = Map.of();

  /** By account, when its requests last began to ask, within the interval. */
  private Map<String, Long> askedAtNanos = Map.of();

  private long trimCount;
  private boolean isAskFetched;

  /** What the collection needed when it was revoked; null unless it has been. */
  private @Nullable Agreement revokedNeed;

  Elasticity(TokenTree tree) {
    this.tree = tree;
  }

  @Override
  public Allocation allocation() {
    return tree.lock.call(this::buffers);
  }

  Allocation buffers() {
    return tree.rounds.allocation().orElseThrow();
  }

  Shares shares() {
    return new Shares(tree, buffers());
  }

  Reclaimer reclaimer() {
    return tree.services.reclaimers().apply(buffers().agreement().heap());
  }

  /** Returns a number that changes with the buffers, and with anyone's share of them. */
  long version() {
    return version;
  }

  Optional<Agreement> revokedNeed() {
    return Optional.ofNullable(revokedNeed);
  }

  void admit(TreeNode participant) {
    if (participant.left) {
      tree.freeShare(participant);
    }
    if (!isActive && !tree.lifetime.hasReleased()) {
      isActive = true;
      asks = new LinkedHashMap<>();
      askedAtNanos = new HashMap<>();
      reclaimer().addReclaimable(this);
    }
  }

  /**
   * Returns the rank of a request that some participants cause; with none, the collection's own.
   */
  Rank rankWith(List<TreeNode> causes) {
    ReclaimPolicy policy = tree.services.heaps().policy().reclaim();
    boolean isFirst = tree.rounds.allocation().isEmpty();
    int priority =
        Stream.concat(
                Stream.of(tree.initiator),
                isFirst
                    ? Stream.empty()
                    : causes.stream()
                        .filter(node -> node.constraints != null)
                        .map(node -> node.owner))
            .mapToInt(policy::priorityOf)
            .min()
            .orElseThrow();
    // A participant that has closed still speaks for its client.
    return new Rank(
        priority,
        tree.initiator.account(),
        Shares.importanceAmong(
            tree.root.subtree(node -> node.allocated || causes.contains(node)), tree.initiator));
  }

  void buffersChanged() {
    version++;
    tree.markChanged();
    announce(_ -> true);
  }

  /** Notes that a participant has come, has gone, or has changed its count. */
  void sharesChanged() {
    if (isActive && !tree.hasEnded()) {
      version++;
      int guarantee = shares().guaranteedCount();
      if (announcedGuarantee >= 0 && guarantee != announcedGuarantee) {
        announce(TreeNode::writes);
      }
      announcedGuarantee = guarantee;
    }
  }

  /** Gives participants their notice. Whoever caused it never waits for their callbacks. */
  private void announce(Predicate<TreeNode> concerns) {
    for (TreeNode node : shares().nodes()) {
      if (node.isOpen() && node.isElastic() && concerns.test(node)) {
        ClientStage<Void> stage = node.whenChanged;
        node.hasNotice = true;
        node.whenChanged = null;
        if (stage != null) {
          tree.lock.defer(() -> tree.services.scheduler().execute(stage::completeEmpty));
        }
      }
    }
  }

  void endNotices(TreeNode node, Supplier<SysmemException> reason) {
    ClientStage<Void> stage = node.whenChanged;
    node.whenChanged = null;
    if (stage != null) {
      SysmemException outcome =
          node.failure == null
              ? new SysmemException(Status.BAD_STATE, node + " was closed")
              : reason.get();
      tree.lock.defer(() -> stage.fail(outcome));
    }
  }

  /** Returns the buffers that are asked back and could be removed, and notes who has seen that. */
  List<Long> askedBackFor(TreeNode reader, int spareCount) {
    isAskFetched |= reader.writes();
    Set<Long> present = buffers().members().stream().map(Member::id).collect(Collectors.toSet());
    return asks.values().stream()
        .flatMap(List::stream)
        .distinct()
        .filter(present::contains)
        .limit(spareCount)
        .toList();
  }

  void describe(CollectionDTO dto, Allocation allocation) {
    Rank rank = rankWith(List.of());
    dto.priority = rank.priority();
    dto.importance = rank.importance();
    dto.trimCount = trimCount;
    if (!tree.lifetime.hasReleased()) {
      int guaranteedCount = dto.bufferCount;
      if (isActive) {
        Shares shares = shares();
        dto.elastic = shares.isElastic();
        dto.fixedBy.addAll(shares.fixedBy());
        dto.revocable = shares.isRevocable();
        guaranteedCount = shares.guaranteedCount();
      }
      dto.guaranteedBytes = guaranteedCount * allocation.agreement().bufferBytes();
      dto.spareBytes = (dto.bufferCount - guaranteedCount) * allocation.agreement().bufferBytes();
    }
  }

  @Override
  public Optional<Offer> offer() {
    return tree.lock.call(
        () -> {
          Shares shares = shares();
          return tree.lifetime.hasReleased() || !shares.isElastic()
              ? Optional.empty()
              : Optional.of(
                  new Offer(
                      "'" + tree.diagnostics.name() + "' of " + tree.initiator.name(),
                      rankWith(List.of()),
                      buffers().members().size() - shares.guaranteedCount(),
                      shares.isRevocable()));
        });
  }

  @Override
  public boolean mayBeAskedBy(String account) {
    long sinceNanos = tree.services.scheduler().nowNanos() - TRIM_INTERVAL.toNanos();
    return tree.lock.call(
        () -> {
          askedAtNanos.values().removeIf(nanos -> nanos <= sinceNanos);
          // Without a writer, nobody could remove a buffer.
          return !askedAtNanos.containsKey(account)
              && shares().nodes().stream().anyMatch(TreeNode::writes);
        });
  }

  @Override
  public void askBack(Object request, String account, List<Long> bufferIds) {
    tree.lock.run(
        () -> {
          List<Long> before =
              bufferIds.isEmpty() ? asks.remove(request) : asks.put(request, bufferIds);
          if (!bufferIds.isEmpty() && before == null) {
            if (askedAtNanos.putIfAbsent(account, tree.services.scheduler().nowNanos()) == null) {
              trimCount++;
            }
            isAskFetched = false;
          }
          if (!bufferIds.isEmpty() && (before == null || !before.containsAll(bufferIds))) {
            announce(TreeNode::writes);
          }
        });
  }

  @Override
  public List<String> silentWriters() {
    return tree.lock.call(
        () ->
            isAskFetched
                ? List.of()
                : shares().nodes().stream()
                    .filter(TreeNode::writes)
                    .map(node -> node.owner.name())
                    .distinct()
                    .toList());
  }

  @Override
  public boolean revoke(SysmemException reason) {
    return tree.lock.callAndDeferTo(
        tree.services.scheduler(),
        () -> {
          Shares shares = shares();
          if (tree.lifetime.hasReleased() || !shares.isRevocable()) {
            return false;
          }
          revokedNeed = buffers().agreement().withBufferCount(shares.guaranteedCount());
          tree.fail(tree.root, reason);
          return true;
        });
  }
}
