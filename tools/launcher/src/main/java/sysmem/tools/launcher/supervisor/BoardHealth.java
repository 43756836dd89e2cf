package sysmem.tools.launcher.supervisor;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import sysmem.tools.launcher.supervisor.Fact.Kind;
import sysmem.tools.launcher.supervisor.Fact.State;

/**
 * The facts about a board at one moment, and the rule for whether it has got worse.
 *
 * @param facts one for each part
 */
record BoardHealth(Map<Fact.Key, Fact> facts) {
  /** Of two facts about one part, as of two components with one PID, the worse counts. */
  static BoardHealth of(Stream<Fact> facts) {
    return new BoardHealth(
        facts.collect(
            Collectors.toMap(
                Fact::key, fact -> fact, BinaryOperator.maxBy(Comparator.comparing(Fact::state)))));
  }

  /**
   * Returns what is wrong now and was not before, with the likeliest cause first.
   *
   * @param replaced the bundles that have been replaced, which may take nothing away. A new
   *     configuration may, as long as every declared heap serves
   */
  List<Fact> faultsSince(BoardHealth before, Set<String> replaced) {
    Stream<Fact> broken =
        facts.values().stream()
            .filter(
                fact ->
                    switch (fact.state()) {
                      case WORKING -> false;
                      case IDLE -> !replaced.isEmpty() && before.is(fact.key(), State.WORKING);
                      case PENDING, FAILED -> !before.is(fact.key(), fact.state());
                    });
    // A heap may change its name.
    boolean hasFewerParts =
        count(Kind.SELF_TEST, State.WORKING) < before.count(Kind.SELF_TEST, State.WORKING);
    Stream<Fact> gone =
        before.facts.values().stream()
            .filter(fact -> fact.state() == State.WORKING && !facts.containsKey(fact.key()))
            .filter(
                fact ->
                    switch (fact.key().kind()) {
                      case READY -> true;
                      case SELF_TEST -> !replaced.isEmpty() && hasFewerParts;
                      case SERVICE -> replaced.contains(fact.bundle());
                      case BUNDLE, CONFIGURATION, COMPONENT -> false;
                    });
    return Stream.concat(broken, gone)
        .sorted(
            Comparator.comparing((Fact fact) -> fact.state() != State.FAILED)
                .thenComparing(fact -> fact.key().kind())
                .thenComparing(Fact::message))
        .toList();
  }

  /** Tells whether nothing has failed, and every heap serves whose device the board needs. */
  boolean isFlawless() {
    return facts.values().stream().noneMatch(fact -> fact.state() == State.FAILED)
        && count(Kind.READY, State.WORKING) + count(Kind.CONFIGURATION, State.IDLE) > 0;
  }

  /** Adds the services of bundles that have been stopped, which their next versions still owe. */
  BoardHealth withServicesOf(BoardHealth earlier, Predicate<String> isStopped) {
    return of(
        Stream.concat(
            facts.values().stream(),
            earlier.facts.values().stream()
                .filter(
                    fact -> fact.key().kind() == Kind.SERVICE && isStopped.test(fact.bundle()))));
  }

  private boolean is(Fact.Key key, State state) {
    Fact fact = facts.get(key);
    return fact != null && fact.state() == state;
  }

  private long count(Kind kind, State state) {
    return facts.keySet().stream().filter(key -> key.kind() == kind && is(key, state)).count();
  }
}
