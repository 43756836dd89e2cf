package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.HeapProperties;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Disagreement;
import sysmem.core.negotiation.conflict.Words;
import sysmem.support.text.Printable;

/** Explains why no heap is eligible. */
final class HeapRefusal {
  private final HeapChoice choice;
  private final List<Participant> participants;
  private final List<HeapProperties> heaps;

  HeapRefusal(HeapChoice choice) {
    this.choice = choice;
    participants = choice.participants;
    heaps = choice.board.heaps();
  }

  Conflict explain() {
    List<Participant> choosy =
        participants.stream()
            .filter(participant -> !participant.memory().permittedHeaps().isEmpty())
            .toList();
    List<HeapType> listed =
        choosy.stream()
            .flatMap(participant -> participant.memory().permittedHeaps().stream())
            .distinct()
            .toList();
    var conflicts = new ArrayList<Conflict>();
    if (choice.needsSecure.isPresent() && heaps.stream().noneMatch(HeapProperties::isSecure)) {
      Participant who = choice.needsSecure.get();
      conflicts.add(
          Clash.of(
              "H1",
              who + " has secure_required, but this board has no secure heap",
              List.of(who.term("secure_required", true))));
    }
    if (choice.commonDomains.isEmpty()) {
      conflicts.add(noCommonDomain());
    }
    if (!listed.isEmpty() && listed.stream().noneMatch(choice::isPermitted)) {
      conflicts.add(noCommonHeap(choosy, listed));
    }
    return conflicts.isEmpty() ? whyEachFell(choosy, listed) : Clash.all(conflicts);
  }

  private Conflict noCommonDomain() {
    var disagreement = new Disagreement<CoherencyDomain>("A4", "coherency domain", "domains");
    participants.forEach(
        participant ->
            disagreement.add(
                participant.name(), participant.memory().domains(), participant::supports));
    return disagreement.explain(
        List.of(CoherencyDomain.values()),
        domain ->
            couldAllSupport(domain)
                && heaps.stream()
                    .anyMatch(
                        heap ->
                            choice.isCapable(heap)
                                && choice.isPermitted(heap.type())
                                && heap.domains().contains(domain)));
  }

  private Conflict noCommonHeap(List<Participant> choosy, List<HeapType> listed) {
    var disagreement = new Disagreement<HeapType>("A4", "heap", "heap_permitted");
    choosy.forEach(
        participant ->
            disagreement.add(
                participant.name(), participant.memory().permittedHeaps(), participant::permits));
    return disagreement.explain(
        listed,
        type ->
            heaps.stream().anyMatch(heap -> heap.type().equals(type) && lacksOnlyPermission(heap)));
  }

  /**
   * Goes through the heaps that someone could have expected, and leaves out those that were never
   * in question.
   */
  private Conflict whyEachFell(List<Participant> choosy, List<HeapType> listed) {
    var fallen = new ArrayList<Conflict>();
    for (HeapType type :
        Stream.concat(listed.stream(), heaps.stream().map(HeapProperties::type))
            .distinct()
            .toList()) {
      Optional<HeapProperties> best =
          heaps.stream().filter(heap -> heap.type().equals(type)).min(choice.withinType());
      if (!choice.isPermitted(type)) {
        best.filter(this::lacksOnlyPermission)
            .ifPresent(_ -> fallen.add(Clash.about(type, notPermitted(type))));
      } else if (best.isEmpty()) {
        Participant who = choosy.getFirst();
        fallen.add(
            Clash.about(
                type,
                Clash.of(
                    "H1",
                    who + " has " + type + " in heap_permitted, but this board has no such heap",
                    List.of(who.term("heap_permitted", who.memory().permittedHeaps())))));
      } else if (choice.needs.areAny()) {
        heaps.stream()
            .filter(heap -> heap.type().equals(type))
            .forEach(
                heap ->
                    fallen.add(
                        Clash.about(Printable.escape(heap.name()), Clash.all(shortcomings(heap)))));
      } else if (!listed.isEmpty() || choice.needsSecure.isEmpty() || best.get().isSecure()) {
        fallen.add(Clash.about(type, Clash.all(shortcomings(best.get()))));
      }
    }
    return fallen.isEmpty()
        ? Clash.of("H1", "this board has no heap", List.of())
        : Clash.any("no heap suits everyone", fallen);
  }

  private Conflict notPermitted(HeapType type) {
    List<Participant> objectors =
        participants.stream().filter(participant -> !participant.permits(type)).toList();
    return Clash.of(
            "H1",
            type + " would do, but is not in heap_permitted of " + Words.list(objectors),
            objectors.stream()
                .map(who -> who.term("heap_permitted", who.memory().permittedHeaps()))
                .toList())
        .mendedBy(
            "add it", objectors.stream().map(who -> who.term("heap_permitted", type)).toList());
  }

  private List<Conflict> shortcomings(HeapProperties heap) {
    var conflicts = new ArrayList<Conflict>();
    choice
        .needsSecure
        .filter(_ -> !heap.isSecure())
        .ifPresent(
            who ->
                conflicts.add(
                    Clash.of(
                        "H1",
                        who + " has secure_required, but " + heap.type() + " is not secure",
                        List.of(who.term("secure_required", true)))));
    choice
        .needsContiguous
        .filter(_ -> !heap.isContiguous())
        .ifPresent(
            who ->
                conflicts.add(
                    Clash.of(
                        "H1",
                        who
                            + " has "
                            + who.contiguityTerm().field()
                            + ", but "
                            + (choice.needs.areAny()
                                ? Words.quoted(Printable.escape(heap.name())) + " is not contiguous"
                                : "this board has no contiguous " + heap.type() + " heap"),
                        List.of(who.contiguityTerm()))));
    choice
        .needsDiscardable
        .filter(_ -> !heap.isPageable())
        .ifPresent(
            who ->
                conflicts.add(
                    Clash.of(
                        "H1",
                        who
                            + " has discardable, but "
                            + Words.quoted(heap.name())
                            + " is not pageable",
                        List.of(who.term("discardable", true)))));
    conflicts.addAll(choice.needs.shortfalls(heap, "H1"));
    if (!choice.hasCommonDomain(heap)) {
      conflicts.add(unsupportedDomains(heap));
    }
    return conflicts;
  }

  private Conflict unsupportedDomains(HeapProperties heap) {
    List<Participant> blamed =
        heap.domains().stream().map(domain -> objectors(domain).getFirst()).distinct().toList();
    String demand =
        choice
            .needsSecure
            .filter(_ -> heap.isSecure())
            .map(who -> who + " has secure_required and ")
            .orElse("");
    Clash clash =
        Clash.of(
            "H1",
            demand
                + heap.type()
                + " offers only the domain "
                + Words.list(heap.domains())
                + ", but "
                + Words.list(
                    blamed.stream()
                        .map(who -> who + " supports only " + Words.list(who.memory().domains()))
                        .toList()),
            blamed.stream().map(who -> who.term("domains", who.memory().domains())).toList());
    return heap.domains().stream()
        .filter(this::couldAllSupport)
        .min(Comparator.comparingInt(domain -> objectors(domain).size()))
        .map(
            domain ->
                clash.mendedBy(
                    "add " + domain + " to " + Words.list(objectors(domain)),
                    objectors(domain).stream().map(who -> who.term("domains", domain)).toList()))
        .orElse(clash);
  }

  private List<Participant> objectors(CoherencyDomain domain) {
    return participants.stream().filter(participant -> !participant.supports(domain)).toList();
  }

  private boolean couldAllSupport(CoherencyDomain domain) {
    return objectors(domain).stream().allMatch(participant -> participant.couldSupport(domain));
  }

  private boolean lacksOnlyPermission(HeapProperties heap) {
    return choice.isCapable(heap) && choice.hasCommonDomain(heap);
  }
}
