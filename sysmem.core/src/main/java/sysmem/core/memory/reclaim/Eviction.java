package sysmem.core.memory.reclaim;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.AllocationRequest;
import sysmem.core.memory.allocation.Member;
import sysmem.core.memory.allocation.Shortage;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.memory.reclaim.Space.Occupant;
import sysmem.support.internal.time.Scheduler;

/**
 * Takes memory back for one request, and remembers whom it has asked. Memory is never taken from
 * under a holder: one that does not let go in time is only named.
 *
 * <p>It counts on everyone for the first half of the timeout. After that it looks for a way around
 * those who have not delivered, so that one holder that hangs need not fail the request.
 */
final class Eviction {
  private static final Logger LOG = LoggerFactory.getLogger(Eviction.class);

  private record Candidate(Reclaimable collection, Reclaimable.Offer offer) {}

  final Rank rank;
  private final Reclaimer reclaimer;
  private final AllocationRequest request;
  private final Scheduler clock;
  private final long timeoutNanos;
  private final long startNanos;

  // By collection id.
  private final Map<Long, Candidate> candidates = new HashMap<>();
  private final Map<Long, Candidate> asked = new LinkedHashMap<>();
  private final Map<Long, Candidate> revoked = new LinkedHashMap<>();

  // By buffer id.
  private Map<Long, Member> returning = Map.of();
  private final Map<Long, Member> awaited = new LinkedHashMap<>();

  private Plan current = new Plan(Map.of(), Set.of(), List.of());

  private boolean hasHadTurn;

  /** What was still outstanding at half time; null until then. */
  private @Nullable Plan doubted;

  Eviction(Reclaimer reclaimer, AllocationRequest request, Rank rank) {
    this.reclaimer = reclaimer;
    this.request = request;
    this.rank = rank;
    clock = reclaimer.heaps.scheduler();
    timeoutNanos = reclaimer.heaps.policy().reclaim().timeout().toNanos();
    startNanos = clock.nowNanos();
  }

  Duration timeLeft() {
    return Duration.ofNanos(Math.max(0, startNanos + timeoutNanos - clock.nowNanos()));
  }

  boolean isOverdue() {
    return timeLeft().isZero();
  }

  /** Returns what must still happen for the request to fit, or nothing if it cannot. */
  Optional<Plan> plan(Shortage shortage) {
    String account = request.owner().account();
    returning =
        reclaimer.contents.returningSince(
            clock.nowNanos() - timeoutNanos,
            allocation -> !shortage.isOverQuota() || allocation.owner().account().equals(account));
    List<Plan.Option> options = shortage.isOverQuota() ? List.of() : options();
    if (options.isEmpty() && returning.isEmpty() && revoked.isEmpty()) {
      return Optional.empty();
    }
    Space space =
        shortage.isOverQuota()
            ? reclaimer.contents.budgetSpace(
                request.totalBytes() - request.owner().quotaLeftBytes(reclaimer.key.name()))
            : reclaimer.spaceFor(request.agreement(), request.count(), shortage.slot());
    Predicate<Occupant> isRevoked = block -> revoked.containsKey(block.collectionId());
    Predicate<Occupant> isReturning = block -> returning.containsKey(block.bufferId());
    if (doubted == null && 2 * timeLeft().toNanos() <= timeoutNanos) {
      doubted = current;
    }
    return Optional.ofNullable(doubted)
        .flatMap(
            late ->
                Plan.make(
                    space,
                    isRevoked.or(isReturning.and(block -> !late.awaited().contains(block))),
                    options.stream()
                        .filter(
                            option ->
                                option.isRevocation()
                                    || !late.trims().containsKey(option.collectionId()))
                        .toList()))
        .or(() -> Plan.make(space, isRevoked.or(isReturning), options));
  }

  /**
   * Returns the trims and then the revocations that the request may cause, the least important
   * first.
   */
  private List<Plan.Option> options() {
    candidates.clear();
    for (Reclaimable collection : reclaimer.contents.reclaimable()) {
      long id = collection.allocation().collectionId();
      if (id != request.collectionId() && !revoked.containsKey(id)) {
        collection.offer().ifPresent(offer -> candidates.put(id, new Candidate(collection, offer)));
      }
    }
    List<Map.Entry<Long, Candidate>> leastFirst =
        candidates.entrySet().stream()
            .sorted(
                Comparator.comparing(
                        (Map.Entry<Long, Candidate> each) -> each.getValue().offer().rank(),
                        Rank.LEAST_FIRST)
                    .thenComparing(Map.Entry::getKey))
            .toList();
    return Stream.concat(
            leastFirst.stream()
                .filter(each -> mayTrim(each.getKey(), each.getValue()))
                .map(each -> new Plan.Option(each.getKey(), each.getValue().offer().spareCount())),
            leastFirst.stream()
                .filter(
                    each ->
                        each.getValue().offer().isRevocable()
                            && rank.isAbove(each.getValue().offer().rank()))
                .map(each -> new Plan.Option(each.getKey(), 0)))
        .toList();
  }

  private boolean mayTrim(long id, Candidate candidate) {
    return candidate.offer().spareCount() > 0
        && !candidate.offer().rank().isAbove(rank)
        && (asked.containsKey(id) || candidate.collection().mayBeAskedBy(rank.account()));
  }

  /** Asks and revokes as the latest plan says, and takes back any request that it no longer has. */
  void carryOut(Plan plan, HeapSlot slot) {
    current = plan;
    hasHadTurn = true;
    plan.awaited()
        .forEach(
            block ->
                Optional.ofNullable(returning.get(block.bufferId()))
                    .ifPresent(member -> awaited.put(member.id(), member)));
    for (long id : plan.trims().keySet()) {
      if (asked.putIfAbsent(id, requireNonNull(candidates.get(id))) == null) {
        slot.reclaimCounts().trims().incrementAndGet();
      }
    }
    asked.forEach(
        (id, candidate) ->
            candidate
                .collection()
                .askBack(this, rank.account(), plan.trims().getOrDefault(id, List.of())));
    for (long id : plan.revocations()) {
      Candidate victim = requireNonNull(candidates.get(id));
      if (victim
          .collection()
          .revoke(
              new SysmemException(
                  Status.RECLAIMED,
                  "its memory in "
                      + slot
                      + " was needed by '"
                      + request.collectionName()
                      + "' of "
                      + request.owner()
                      + ", which is more important"))) {
        revoked.put(id, victim);
        slot.reclaimCounts().revocations().incrementAndGet();
      }
    }
  }

  /** Takes back every request for spare buffers. */
  void withdraw() {
    asked
        .values()
        .forEach(candidate -> candidate.collection().askBack(this, rank.account(), List.of()));
  }

  /** Returns the end of the refusal's message, and logs and counts each holder that was late. */
  String reportFailure(HeapSlot slot) {
    var parts = new ArrayList<String>();
    asked
        .values()
        .forEach(candidate -> parts.add(candidate.offer().name() + " was asked for spare buffers"));
    revoked.values().forEach(candidate -> parts.add(candidate.offer().name() + " was revoked"));
    var late = new LinkedHashSet<String>();
    asked.forEach(
        (id, candidate) -> {
          if (current.trims().containsKey(id)
              || (doubted != null && doubted.trims().containsKey(id))) {
            candidate
                .collection()
                .silentWriters()
                .forEach(
                    writer -> late.add(writer + " did not answer for " + candidate.offer().name()));
          }
        });
    Stream.concat(asked.values().stream(), revoked.values().stream())
        .forEach(
            candidate -> {
              Allocation allocation = candidate.collection().allocation();
              holdersOf(
                      allocation.allMembers().stream()
                          .filter(member -> allocation.isReturning(member, startNanos - 1)))
                  .forEach(
                      holder ->
                          late.add(holder + " still holds buffers of " + candidate.offer().name()));
            });
    if (isOverdue()) {
      late.forEach(holder -> countMissed(holder, slot));
    }
    parts.addAll(late);
    if (late.isEmpty()) {
      holdersOf(awaited.values().stream())
          .forEach(
              holder ->
                  parts.add(holder + " still holds buffers that their collection has let go of"));
    }
    if (!hasHadTurn) {
      parts.add("other requests were ahead in the queue");
    }
    return "; after "
        + Duration.ofNanos(Math.min(timeoutNanos, clock.nowNanos() - startNanos)).toMillis()
        + " ms, too little memory has come back"
        + (parts.isEmpty() ? "" : ": " + String.join("; ", parts));
  }

  private void countMissed(String holder, HeapSlot slot) {
    slot.reclaimCounts().countMissed(holder);
    request.owner().log("A deadline in " + slot + " was missed: " + holder, LOG::warn);
  }

  private static Stream<String> holdersOf(Stream<Member> members) {
    return members
        .flatMap(member -> member.planes().stream())
        .flatMap(plane -> plane.holderNames().stream())
        .distinct();
  }
}
