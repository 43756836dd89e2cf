package sysmem.core.negotiation.choice;

import static sysmem.api.constraints.Limits.MAX_BUFFER_BYTES;
import static sysmem.api.constraints.Limits.MAX_COLLECTION_BYTES;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.core.negotiation.aggregate.BufferCount;
import sysmem.core.negotiation.aggregate.BufferSize;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Need;
import sysmem.core.negotiation.conflict.Outcome;
import sysmem.core.negotiation.conflict.Words;

/** Finds the settings that suit one selection of valid participants on one board. */
public final class Negotiation {

  private Negotiation() {}

  /** Returns the agreement, or every independent reason why there is none. */
  public static Outcome<Agreement> negotiate(List<Participant> participants, Board board) {
    var usage = EnumSet.noneOf(Usage.class);
    participants.forEach(participant -> usage.addAll(participant.constraints().usage()));
    usage.remove(Usage.NONE);
    if (usage.isEmpty()) {
      return new Outcome.Refused<>(nobodyUses(participants));
    }
    Set<Usage> allUsage = Collections.unmodifiableSet(usage);
    var count = new BufferCount(participants);
    var size = new BufferSize(participants);
    var conflicts = new ArrayList<>(count.conflicts());
    unexpectedDiscarding(participants).ifPresent(conflicts::add);
    Optional<HeapChoice.Chosen> memory =
        agreed(new HeapChoice(participants, board).choose(), conflicts);
    Optional<HeapType> secureHeap =
        memory
            .map(HeapChoice.Chosen::heap)
            .filter(HeapProperties::isSecure)
            .map(HeapProperties::type);
    var listers = new ArrayList<>(participants);
    listers.removeIf(participant -> participant.constraints().images().isEmpty());
    if (listers.isEmpty()) {
      size.conflict().ifPresent(conflicts::add);
    }
    var formats =
        new FormatChoice(
            listers,
            allUsage,
            new Candidate.Context(
                size,
                secureHeap,
                Participant.first(participants, Participant::expectsOnePiece),
                board.pageSizeBytes()),
            board);
    Optional<Candidate> image =
        listers.isEmpty() ? Optional.empty() : agreed(formats.choose(), conflicts);
    return Outcome.unless(
        conflicts,
        () -> {
          long bytes = size.bytesFor(image.map(Candidate::imageBytes).orElse(0L));
          Supplier<Need> sizeNeed =
              () ->
                  image
                      .filter(candidate -> candidate.imageBytes() == bytes)
                      .map(Candidate::sizeNeed)
                      .orElseGet(size::minimum);
          return new Agreement(
              count.count(),
              new AgreedSettings(
                  bytes,
                  memory.orElseThrow(),
                  image.map(candidate -> candidate.settings(bytes)),
                  formats.ignored()),
              memory.orElseThrow().heap(),
              allUsage,
              memory.orElseThrow().alignmentBytes(),
              memory.orElseThrow().wantedCacheMode(),
              board.pageSizeBytes(),
              excess(count, bytes, sizeNeed));
        });
  }

  private static <T> Optional<T> agreed(Outcome<T> outcome, List<Conflict> conflicts) {
    return switch (outcome) {
      case Outcome.Agreed<T>(T value) -> Optional.of(value);
      case Outcome.Refused<T>(Conflict conflict) -> {
        conflicts.add(conflict);
        yield Optional.empty();
      }
    };
  }

  private static Optional<Conflict> unexpectedDiscarding(List<Participant> participants) {
    return Participant.first(participants, participant -> participant.memory().discardable())
        .flatMap(
            asking -> {
              List<Participant> unaware =
                  participants.stream().filter(Participant::expectsLastingContents).toList();
              return unaware.isEmpty()
                  ? Optional.empty()
                  : Optional.of(
                      Clash.of(
                              "D3",
                              asking
                                  + " has discardable, but "
                                  + Words.list(unaware)
                                  + " would not expect to lose the contents",
                              Stream.concat(Stream.of(asking), unaware.stream())
                                  .map(who -> who.term("discardable", who.memory().discardable()))
                                  .toList())
                          .mendedBy(
                              "set discardable there too",
                              unaware.stream().map(who -> who.term("discardable", true)).toList()));
            });
  }

  private static Conflict nobodyUses(List<Participant> participants) {
    String why =
        participants.isEmpty()
            ? "no participant has constraints"
            : "the only usage is 'none', from " + Words.list(participants);
    return Clash.of(
        "A1",
        "nobody would use the buffers: " + why,
        participants.stream().map(who -> who.term("usage", Usage.NONE)).toList());
  }

  private static Optional<Conflict> excess(BufferCount count, long bytes, Supplier<Need> sizeNeed) {
    if (bytes > MAX_BUFFER_BYTES) {
      return Optional.of(
          sizeNeed
              .get()
              .beyond("M1", "a buffer holds at most " + MAX_BUFFER_BYTES + " bytes (256 MiB)"));
    }
    long total = bytes * count.count();
    if (total <= MAX_COLLECTION_BYTES) {
      return Optional.empty();
    }
    Need each = sizeNeed.get();
    Need many = count.need();
    return Optional.of(
        new Need(
                total,
                each.clause() + " and " + many.clause() + ", " + total + " bytes in all",
                Stream.concat(each.sources().stream(), many.sources().stream()).toList())
            .beyond(
                "M1",
                "a collection holds at most "
                    + MAX_COLLECTION_BYTES
                    + " bytes (1 GiB), which is "
                    + MAX_COLLECTION_BYTES / bytes
                    + " such buffers"));
  }
}
