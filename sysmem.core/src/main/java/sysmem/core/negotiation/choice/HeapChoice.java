package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Outcome;

/** Chooses the heap and the domain: rules A4 and H1 to H3. */
final class HeapChoice {
  record Chosen(
      HeapProperties heap,
      CoherencyDomain domain,
      boolean contiguous,
      boolean discardable,
      long alignmentBytes,
      Optional<CacheMode> wantedCacheMode) {}

  final List<Participant> participants;
  final Board board;
  final HeapNeeds needs;
  final Optional<Participant> needsSecure;
  final Optional<Participant> needsContiguous;
  final Optional<Participant> needsDiscardable;
  final Set<CoherencyDomain> commonDomains = EnumSet.allOf(CoherencyDomain.class);

  HeapChoice(List<Participant> participants, Board board) {
    this.participants = participants;
    this.board = board;
    needs = new HeapNeeds(participants, board.pageSizeBytes());
    needsSecure =
        Participant.first(participants, participant -> participant.memory().secureRequired());
    needsContiguous = Participant.first(participants, Participant::needsContiguity);
    needsDiscardable =
        Participant.first(participants, participant -> participant.memory().discardable());
    participants.forEach(participant -> commonDomains.retainAll(participant.memory().domains()));
  }

  Outcome<Chosen> choose() {
    var eligible = new ArrayList<HeapProperties>();
    for (HeapProperties heap : board.heaps()) {
      if (isCapable(heap) && isPermitted(heap.type()) && hasCommonDomain(heap)) {
        eligible.add(heap);
      }
    }
    if (eligible.isEmpty()) {
      return new Outcome.Refused<>(new HeapRefusal(this).explain());
    }
    HeapType type = chooseType(eligible);
    eligible.removeIf(candidate -> !candidate.type().equals(type));
    HeapProperties heap = Collections.min(eligible, withinType());
    return new Outcome.Agreed<>(
        new Chosen(
            heap,
            chooseDomain(heap),
            needsContiguous.isPresent(),
            needsDiscardable.isPresent(),
            needs.alignmentBytes(),
            needs.cacheMode()));
  }

  boolean isCapable(HeapProperties heap) {
    return (heap.isSecure() || needsSecure.isEmpty())
        && (heap.isContiguous() || needsContiguous.isEmpty())
        && (heap.isPageable() || needsDiscardable.isEmpty())
        && needs.areMetBy(heap);
  }

  boolean isPermitted(HeapType type) {
    return Participant.first(participants, participant -> !participant.permits(type)).isEmpty();
  }

  boolean hasCommonDomain(HeapProperties heap) {
    return !Collections.disjoint(heap.domains(), commonDomains);
  }

  /** Scarce contiguous memory goes only to those who need it, and a fallback comes last. */
  Comparator<HeapProperties> withinType() {
    return Comparator.comparingInt(
        heap ->
            (heap.isContiguous() == needsContiguous.isPresent() ? 0 : 2)
                + (heap.isFallback() ? 1 : 0));
  }

  /**
   * The board's preference never picks a secure heap for a request that did not ask for one; a
   * participant's list can.
   */
  private HeapType chooseType(List<HeapProperties> eligible) {
    var types = new ArrayList<HeapType>();
    var asRequested = new ArrayList<HeapType>();
    for (HeapProperties heap : eligible) {
      types.add(heap.type());
      if (heap.isSecure() == needsSecure.isPresent()) {
        asRequested.add(heap.type());
      }
    }
    for (HeapType preferred : board.heapPreference()) {
      if (asRequested.contains(preferred)) {
        return preferred;
      }
    }
    for (Participant participant : participants) {
      for (HeapType listed : participant.memory().permittedHeaps()) {
        if (types.contains(listed)) {
          return listed;
        }
      }
    }
    return asRequested.isEmpty() ? types.getFirst() : asRequested.getFirst();
  }

  private CoherencyDomain chooseDomain(HeapProperties heap) {
    var possible = EnumSet.copyOf(commonDomains);
    possible.retainAll(heap.domains());
    boolean scannedOut =
        Participant.first(participants, participant -> participant.uses(Usage.Kind.DISPLAY))
            .isPresent();
    return scannedOut && possible.contains(CoherencyDomain.RAM)
        ? CoherencyDomain.RAM
        : possible.iterator().next();
  }
}
