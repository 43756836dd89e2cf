package sysmem.core.negotiation.conflict;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import sysmem.api.Conflict;

/**
 * Explains why some lists (of formats, heaps, domains or colour spaces) have nothing in common.
 *
 * @param <T> what the lists hold
 */
public final class Disagreement<T> {
  private record Party<T>(
      String name,
      Collection<T> listed,
      Predicate<T> accepts,
      String field,
      Function<T, String> spell) {
    List<String> spelt() {
      return listed.stream().map(spell).toList();
    }
  }

  private final String rule;
  private final String noun;
  private final String field;
  private final List<Party<T>> parties = new ArrayList<>();

  /** Starts an explanation; {@code noun} says what the items of {@code field} are. */
  public Disagreement(String rule, String noun, String field) {
    this.rule = rule;
    this.noun = noun;
    this.field = field;
  }

  /** Adds a participant's list. With wildcards it may accept more than it lists. */
  public void add(String participant, Collection<T> listed, Predicate<T> accepts) {
    add(participant, listed, accepts, field, Object::toString);
  }

  /** Adds the list of a participant that has a key and a spelling of its own. */
  public void add(
      String participant,
      Collection<T> listed,
      Predicate<T> accepts,
      String ownField,
      Function<T, String> spell) {
    parties.add(new Party<>(participant, listed, accepts, ownField, spell));
  }

  /**
   * Names as few participants as rule out all the options, and proposes the option that the fewest
   * would have to add.
   *
   * @param options everything that could have been chosen, best first
   * @param wouldWork whether an option would pass if everyone accepted it
   */
  public Conflict explain(Collection<T> options, Predicate<T> wouldWork) {
    List<Party<T>> blamed = fewestThatRuleOut(options);
    List<String> clauses =
        blamed.stream()
            .map(
                party ->
                    Words.quoted(party.name())
                        + " accepts "
                        + (party.listed().isEmpty()
                            ? "none"
                            : "only " + Words.briefly(party.spelt())))
            .toList();
    Clash clash =
        Clash.of(
            rule,
            "no "
                + noun
                + " suits everyone: "
                + Words.list(clauses)
                + " ("
                + blamed.stream()
                    .map(Party::field)
                    .distinct()
                    .reduce((a, b) -> a + ", " + b)
                    .orElse(field)
                + ")",
            blamed.stream()
                .map(party -> Words.term(party.name(), party.field(), party.spelt()))
                .toList());
    return options.stream()
        .filter(wouldWork)
        .min(Comparator.comparingInt(option -> objectors(option).size()))
        .map(
            option -> {
              List<Conflict.Term> additions =
                  objectors(option).stream()
                      .map(
                          party ->
                              Words.term(party.name(), party.field(), party.spell().apply(option)))
                      .toList();
              return clash.mendedBy(
                  "add "
                      + (additions.isEmpty() ? option : additions.getFirst().value())
                      + " to "
                      + Words.who(additions),
                  additions);
            })
        .orElse(clash);
  }

  private List<Party<T>> objectors(T option) {
    return parties.stream().filter(party -> !party.accepts().test(option)).toList();
  }

  /**
   * Drops, from the last to the first, everyone without whom the options are still all ruled out.
   */
  private List<Party<T>> fewestThatRuleOut(Collection<T> options) {
    var objections = new HashMap<T, Integer>();
    options.forEach(option -> objections.put(option, objectors(option).size()));
    var blamed = new ArrayList<Party<T>>();
    for (Party<T> party : parties.reversed()) {
      List<T> refused = options.stream().filter(party.accepts().negate()).toList();
      if (refused.stream().allMatch(option -> objections.getOrDefault(option, 0) > 1)) {
        refused.forEach(option -> objections.merge(option, -1, Integer::sum));
      } else {
        blamed.addFirst(party);
      }
    }
    if (blamed.size() == 1 && !blamed.getFirst().listed().isEmpty()) {
      // One alone refuses every option, so the other side of the clash is whoever proposed them.
      parties.stream()
          .filter(party -> party.listed().stream().anyMatch(objections::containsKey))
          .findFirst()
          .ifPresent(blamed::add);
    }
    return blamed;
  }
}
