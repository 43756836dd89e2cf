package sysmem.core.negotiation.conflict;

import java.util.List;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.Constraints;

/**
 * An amount that some participants need, ready to be held against the limits of others.
 *
 * @param amount how much is needed
 * @param clause who needs it and why, as the start of a sentence
 * @param sources the values that it follows from
 */
public record Need(long amount, String clause, List<Stated> sources) {
  /** Makes the need that is simply the greatest of some minimums. */
  public static Need greatest(List<Stated> minimums) {
    Stated most = Stated.greatest(minimums);
    return new Need(
        most.value(), most.who() + " needs " + most.field() + " " + most.value(), List.of(most));
  }

  /**
   * Blames those of the maximums that are too low, of which there must be some, and tells them how
   * far to rise.
   */
  public Conflict exceeds(String rule, List<Stated> maximums) {
    if (amount > Constraints.UNLIMITED) {
      return beyond(rule, maximums.getFirst().field() + " can be at most " + Constraints.UNLIMITED);
    }
    List<Stated> low = maximums.stream().filter(maximum -> maximum.value() < amount).toList();
    String limits =
        Words.list(
            low.stream()
                .map(limit -> limit.who() + " allows " + limit.field() + " " + limit.value())
                .toList());
    return Clash.of(
            rule,
            clause + ", but " + limits,
            Stream.concat(sources.stream(), low.stream()).distinct().map(Stated::term).toList())
        .mendedBy(
            "raise " + (low.size() == 1 ? "it" : "them") + " to " + amount,
            low.stream().map(limit -> limit.changedTo(amount)).toList());
  }

  /** Holds this need against a limit that no participant can raise. */
  public Clash beyond(String rule, String limit) {
    return Clash.of(
        rule, clause + ", but " + limit, sources.stream().distinct().map(Stated::term).toList());
  }

  /**
   * Holds the greatest of some minimums against such a limit, and tells all that pass it to come
   * down to it.
   */
  public static Conflict lowerTo(long most, String rule, String limit, List<Stated> minimums) {
    List<Conflict.Term> changes =
        minimums.stream()
            .filter(minimum -> minimum.value() > most)
            .map(minimum -> minimum.changedTo(most))
            .toList();
    return greatest(minimums)
        .beyond(rule, limit)
        .mendedBy(
            "lower it to " + most + (changes.size() == 1 ? "" : " in " + Words.who(changes)),
            changes);
  }
}
