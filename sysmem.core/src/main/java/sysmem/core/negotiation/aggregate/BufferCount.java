package sysmem.core.negotiation.aggregate;

import static java.util.stream.Collectors.joining;
import static sysmem.api.constraints.Limits.MAX_BUFFERS;
import static sysmem.core.negotiation.aggregate.Quantity.MAX_BUFFER_COUNT;
import static sysmem.core.negotiation.aggregate.Quantity.MIN_BUFFER_COUNT;
import static sysmem.core.negotiation.aggregate.Quantity.MIN_BUFFER_COUNT_FOR_CAMPING;
import static sysmem.core.negotiation.aggregate.Quantity.MIN_BUFFER_COUNT_FOR_DEDICATED_SLACK;
import static sysmem.core.negotiation.aggregate.Quantity.MIN_BUFFER_COUNT_FOR_SHARED_SLACK;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Need;
import sysmem.core.negotiation.conflict.Stated;

/** How many buffers some participants need: rules A2, A8 and L1. */
public final class BufferCount {

  private final List<Participant> participants;
  private final long inUse;
  private final long count;

  /** Adds up the needs of at least one participant. */
  public BufferCount(List<Participant> participants) {
    this.participants = participants;
    inUse =
        MIN_BUFFER_COUNT_FOR_CAMPING.sum(participants)
            + MIN_BUFFER_COUNT_FOR_DEDICATED_SLACK.sum(participants)
            + MIN_BUFFER_COUNT_FOR_SHARED_SLACK.greatest(participants);
    count = Math.max(inUse, MIN_BUFFER_COUNT.greatest(participants));
  }

  /** Returns the count, which means something only if there are no {@link #conflicts}. */
  public int count() {
    return Math.toIntExact(count);
  }

  /** Returns the count, however large. */
  public long needed() {
    return count;
  }

  /** Returns why a new collection cannot have this count. */
  public List<Conflict> conflicts() {
    if (count == 0) {
      Stated camping = MIN_BUFFER_COUNT_FOR_CAMPING.statedBy(participants.getFirst());
      return List.of(
          Clash.of(
                  "A8",
                  "nobody asks for a buffer: every min_buffer_count is 0",
                  List.of(camping.term()))
              .mendedBy(
                  "raise " + camping.field() + " of " + camping.who() + " to 1",
                  List.of(camping.changedTo(1))));
    }
    if (count > MAX_BUFFERS) {
      return conflictsWith(
          MAX_BUFFERS, "A8", "a collection holds at most " + MAX_BUFFERS, participants);
    }
    return count > MAX_BUFFER_COUNT.least(participants)
        ? List.of(need().exceeds("A8", MAX_BUFFER_COUNT.statedBy(participants)))
        : List.of();
  }

  /**
   * Returns why these participants do not fit a fixed count. Remedies ask changes only of the
   * {@code flexible} ones.
   */
  public List<Conflict> conflictsWith(
      long most, String rule, String limit, List<Participant> flexible) {
    var conflicts = new ArrayList<Conflict>();
    if (MIN_BUFFER_COUNT.greatest(flexible) > most) {
      conflicts.add(Need.lowerTo(most, rule, limit, MIN_BUFFER_COUNT.statedBy(flexible)));
    }
    if (inUse > most) {
      Clash clash = inUseNeed().beyond(rule, limit);
      Stated largest = Stated.greatest(summands(flexible));
      long lowered = largest.value() - (inUse - most);
      conflicts.add(
          lowered < 0
              ? clash
              : clash.mendedBy(
                  "lower " + largest.field() + " of " + largest.who() + " to " + lowered,
                  List.of(largest.changedTo(lowered))));
    }
    return conflicts;
  }

  /** Returns who needs the count, and why. */
  public Need need() {
    return count > inUse ? Need.greatest(MIN_BUFFER_COUNT.statedBy(participants)) : inUseNeed();
  }

  private Need inUseNeed() {
    List<Stated> parts =
        Stream.concat(
                summands(participants).stream(),
                Stream.of(
                    Stated.greatest(MIN_BUFFER_COUNT_FOR_SHARED_SLACK.statedBy(participants))))
            .filter(part -> part.value() > 0)
            .toList();
    String sum =
        parts.stream()
            .map(part -> part.field() + " " + part.value() + " of " + part.who())
            .collect(joining(" + "));
    return new Need(inUse, "the buffer count must be " + inUse + " (" + sum + ")", parts);
  }

  private static List<Stated> summands(List<Participant> participants) {
    return participants.stream()
        .flatMap(
            participant ->
                Stream.of(
                    MIN_BUFFER_COUNT_FOR_CAMPING.statedBy(participant),
                    MIN_BUFFER_COUNT_FOR_DEDICATED_SLACK.statedBy(participant)))
        .toList();
  }
}
