package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import sysmem.api.Conflict;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Usage;
import sysmem.api.image.Format;
import sysmem.core.negotiation.aggregate.BufferSize;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Disagreement;
import sysmem.core.negotiation.conflict.Outcome;
import sysmem.core.negotiation.conflict.Words;

/** Chooses the cheapest format that suits everyone who lists formats: rules F1, F2 and F6. */
final class FormatChoice {
  private record Priced(Format format, OptionalLong cost) {}

  private static final Comparator<Priced> CHEAPEST_FIRST =
      Comparator.comparing((Priced priced) -> priced.cost().isEmpty())
          .thenComparingLong(priced -> priced.cost().orElse(0))
          .thenComparingLong(priced -> priced.format().pixelFormat().value())
          .thenComparing(priced -> priced.format().modifier().value(), Long::compareUnsigned);

  private final List<Participant> listers;
  private final Set<Usage> usage;
  private final BufferSize size;
  private final Optional<HeapType> secureHeap;
  private final Board board;

  FormatChoice(
      List<Participant> listers,
      Set<Usage> usage,
      BufferSize size,
      Optional<HeapType> secureHeap,
      Board board) {
    this.listers = listers;
    this.usage = usage;
    this.size = size;
    this.secureHeap = secureHeap;
    this.board = board;
  }

  /** Returns a conflict for each entry that names a format without a layout (F1). */
  static List<Conflict> unsupported(List<Participant> participants, Board board) {
    var conflicts = new ArrayList<Conflict>();
    for (Participant participant : participants) {
      for (Format format : participant.namedFormats()) {
        if (board.layoutOf(format).isEmpty()) {
          conflicts.add(
              Clash.of(
                  "F1",
                  participant
                      + " lists pixel_format "
                      + format.pixelFormat()
                      + " with format_modifier "
                      + format.modifier()
                      + ", which has no known layout; remove that entry",
                  List.of(participant.term("pixel_format", format))));
        }
      }
    }
    return conflicts;
  }

  Outcome<Candidate> choose() {
    List<Conflict> unsupported = unsupported(listers, board);
    if (!unsupported.isEmpty()) {
      return new Outcome.Refused<>(Clash.all(unsupported));
    }
    List<Format> named = namedFormatsCheapestFirst();
    var fallen = new ArrayList<Conflict>();
    var notShared = new ArrayList<Format>();
    for (Format format : named) {
      if (firstObjector(format).isPresent()) {
        notShared.add(format);
        continue;
      }
      Candidate candidate = candidate(format);
      if (candidate.conflicts().isEmpty()) {
        return new Outcome.Agreed<>(candidate);
      }
      fallen.add(Clash.about(format, Clash.all(candidate.conflicts())));
    }
    if (fallen.isEmpty()) {
      return new Outcome.Refused<>(named.isEmpty() ? onlyWildcards() : nothingInCommon(named));
    }
    for (Format format : notShared) {
      Participant who = firstObjector(format).orElseThrow();
      fallen.add(
          Clash.about(
              format,
              Clash.of(
                  "F2",
                  who + " does not list it",
                  List.of(who.term("pixel_format", who.formats())))));
    }
    return new Outcome.Refused<>(Clash.any("no format suits everyone", fallen));
  }

  private List<Format> namedFormatsCheapestFirst() {
    var distinct = new HashSet<Format>();
    listers.forEach(participant -> distinct.addAll(participant.namedFormats()));
    var priced = new ArrayList<Priced>();
    distinct.forEach(format -> priced.add(new Priced(format, board.costOf(format, usage))));
    priced.sort(CHEAPEST_FIRST);
    var named = new ArrayList<Format>();
    priced.forEach(entry -> named.add(entry.format()));
    return named;
  }

  private Optional<Participant> firstObjector(Format format) {
    return Participant.first(listers, participant -> participant.entryFor(format).isEmpty());
  }

  /** Judges a format by the entries of those who have one for it. */
  private Candidate candidate(Format format) {
    var entries = new ArrayList<CombinedImage.Entry>();
    for (Participant participant : listers) {
      participant
          .entryFor(format)
          .ifPresent(entry -> entries.add(new CombinedImage.Entry(participant.name(), entry)));
    }
    return new Candidate(
        new CombinedImage(format, entries),
        board.layoutOf(format).orElseThrow(),
        size,
        secureHeap,
        board.pageSizeBytes());
  }

  private Conflict onlyWildcards() {
    return Clash.of(
        "F2",
        "nobody names a format in full: every entry of "
            + Words.list(listers)
            + " has DO_NOT_CARE as its pixel_format or format_modifier; name one",
        listers.stream().map(who -> who.term("pixel_format", who.formats())).toList());
  }

  private Conflict nothingInCommon(List<Format> named) {
    var disagreement = new Disagreement<Format>("F2", "format", "pixel_format");
    listers.forEach(
        participant ->
            disagreement.add(
                participant.name(),
                participant.formats(),
                format -> participant.entryFor(format).isPresent()));
    return disagreement.explain(named, format -> candidate(format).conflicts().isEmpty());
  }
}
