package sysmem.core.negotiation.selection;

import static java.util.stream.Collectors.joining;
import static sysmem.api.constraints.Limits.MAX_SELECTIONS;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import sysmem.api.Conflict;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Outcome;
import sysmem.core.negotiation.conflict.Words;

/** Tries selections of group children until one can be satisfied: rules G1 and G2. */
public final class GroupSearch {

  /**
   * The first selection that worked.
   *
   * @param value what its attempt agreed on
   * @param passedOver for each unchosen child, by its seat's index, why it was not chosen
   */
  public record Found<T>(T value, Map<Integer, Conflict> passedOver) {}

  private final List<Seat> seats;
  private final Selection selection;
  private final List<Conflict> fallen = new ArrayList<>();
  private final Map<Integer, Conflict> lastFallOfChild = new HashMap<>();

  private GroupSearch(List<Seat> seats) {
    this.seats = seats;
    selection = new Selection(seats);
  }

  /** Returns the first selection that {@code attempt} agrees to, or why each one fell. */
  public static <T> Outcome<Found<T>> search(
      List<Seat> seats, Function<List<Participant>, Outcome<T>> attempt) {
    return new GroupSearch(seats).run(attempt);
  }

  private <T> Outcome<Found<T>> run(Function<List<Participant>, Outcome<T>> attempt) {
    do {
      if (fallen.size() == MAX_SELECTIONS) {
        Conflict tried =
            Clash.any(
                "the first "
                    + MAX_SELECTIONS
                    + " selections of group children all fail, and no more are tried",
                fallen);
        return new Outcome.Refused<>(Clash.because("G2", tried.message(), fallen));
      }
      switch (attempt.apply(selection.participants())) {
        case Outcome.Agreed<T>(T value) -> {
          return new Outcome.Agreed<>(new Found<>(value, passedOver()));
        }
        case Outcome.Refused<T>(Conflict conflict) -> record(conflict);
      }
    } while (selection.advance());
    return new Outcome.Refused<>(Clash.any("no choice of group children works", fallen));
  }

  private void record(Conflict conflict) {
    List<Integer> chosen = selection.chosen();
    chosen.forEach(child -> lastFallOfChild.put(child, conflict));
    fallen.add(
        chosen.isEmpty()
            ? conflict
            : Clash.about(chosen.stream().map(this::name).collect(joining(" + ")), conflict));
  }

  private Map<Integer, Conflict> passedOver() {
    var reasons = new HashMap<Integer, Conflict>();
    for (int chosen : selection.chosen()) {
      for (int rival : selection.rivalsOf(chosen)) {
        String lead = name(chosen) + " was chosen over " + name(rival);
        // A later child may have been tried too, but only beside choices that did not last.
        Conflict fall = rival < chosen ? lastFallOfChild.get(rival) : null;
        reasons.put(
            rival,
            fall == null
                ? Clash.because(
                    Conflict.NOT_SELECTED,
                    lead + ", as it comes earlier in their group and fits",
                    List.of())
                : Clash.because(
                    Conflict.NOT_SELECTED, lead + ": " + fall.message(), List.of(fall)));
      }
    }
    return reasons;
  }

  private String name(int seat) {
    return Words.quoted(seats.get(seat).name());
  }
}
