package sysmem.core.choice;

import java.util.Collections;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.core.aggregate.Participant;
import sysmem.core.conflict.Outcome;

/** Chooses the heap and the domain: rules A4 and H1 to H3. */
final class HeapChoice {
  record Chosen(
      HeapProperties heap, CoherencyDomain domain, boolean contiguous, boolean discardable) {}

  final List<Participant> participants;
  final Board board;
  final Optional<Participant> needsSecure;
  final Optional<Participant> needsContiguous;
  final Optional<Participant> needsDiscardable;
  final Set<CoherencyDomain> commonDomains = EnumSet.allOf(CoherencyDomain.class);

  HeapChoice(List<Participant> participants, Board board) {
    this.participants = participants;
    this.board = board;
    needsSecure =
        participants.stream()
            .filter(participant -> participant.memory().secureRequired())
            .findFirst();
    needsContiguous =
        participants.stream()
            .filter(participant -> participant.memory().contiguousRequired())
            .findFirst();
    needsDiscardable =
        participants.stream().filter(participant -> participant.memory().discardable()).findFirst();
    participants.forEach(participant -> commonDomains.retainAll(participant.memory().domains()));
  }

  Outcome<Chosen> choose() {
    List<HeapProperties> eligible =
        board.heaps().stream()
            .filter(heap -> isCapable(heap) && isPermitted(heap.type()) && hasCommonDomain(heap))
            .toList();
    if (eligible.isEmpty()) {
      return new Outcome.Refused<>(new HeapRefusal(this).explain());
    }
    HeapType type = chooseType(eligible);
    HeapProperties heap =
        eligible.stream()
            .filter(candidate -> candidate.type().equals(type))
            .min(withinType())
            .orElseThrow();
    return new Outcome.Agreed<>(
        new Chosen(
            heap, chooseDomain(heap), needsContiguous.isPresent(), needsDiscardable.isPresent()));
  }

  boolean isCapable(HeapProperties heap) {
    return (heap.isSecure() || needsSecure.isEmpty())
        && (heap.isContiguous() || needsContiguous.isEmpty())
        && (heap.isPageable() || needsDiscardable.isEmpty());
  }

  boolean isPermitted(HeapType type) {
    return participants.stream().allMatch(participant -> participant.permits(type));
  }

  boolean hasCommonDomain(HeapProperties heap) {
    return !Collections.disjoint(heap.domains(), commonDomains);
  }

  /** Scarce contiguous memory goes only to those who need it, and a fallback comes last. */
  Comparator<HeapProperties> withinType() {
    return Comparator.comparing(
            (HeapProperties heap) -> heap.isContiguous() != needsContiguous.isPresent())
        .thenComparing(HeapProperties::isFallback);
  }

  /**
   * The board's preference never picks a secure heap for a request that did not ask for one; a
   * participant's list can.
   */
  private HeapType chooseType(List<HeapProperties> eligible) {
    List<HeapType> types = eligible.stream().map(HeapProperties::type).toList();
    List<HeapType> asRequested =
        eligible.stream()
            .filter(heap -> heap.isSecure() == needsSecure.isPresent())
            .map(HeapProperties::type)
            .toList();
    return board.heapPreference().stream()
        .filter(asRequested::contains)
        .findFirst()
        .or(
            () ->
                participants.stream()
                    .flatMap(participant -> participant.memory().permittedHeaps().stream())
                    .filter(types::contains)
                    .findFirst())
        .orElseGet(() -> asRequested.isEmpty() ? types.getFirst() : asRequested.getFirst());
  }

  private CoherencyDomain chooseDomain(HeapProperties heap) {
    List<CoherencyDomain> possible =
        commonDomains.stream().filter(heap.domains()::contains).toList();
    boolean scannedOut =
        participants.stream().anyMatch(participant -> participant.uses(Usage.Kind.DISPLAY));
    return scannedOut && possible.contains(CoherencyDomain.RAM)
        ? CoherencyDomain.RAM
        : possible.getFirst();
  }
}
