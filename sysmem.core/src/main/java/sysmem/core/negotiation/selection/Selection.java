package sysmem.core.negotiation.selection;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import sysmem.core.negotiation.aggregate.Participant;

/**
 * A choice of one child in each group. Selections are ordered like the readings of a counter whose
 * digits are the groups, most significant first in pre-order. A group under an unchosen child is
 * hidden, and is no digit while it is.
 */
final class Selection {
  private static final int NONE = -1;

  private final List<Seat> seats;
  private final int[] nextSibling;
  private final int[] chosenChild;
  private final BitSet included = new BitSet();

  /** Starts at the first child of every group. */
  Selection(List<Seat> seats) {
    this.seats = seats;
    nextSibling = new int[seats.size()];
    chosenChild = new int[seats.size()];
    Arrays.fill(chosenChild, NONE);
    for (int seat = seats.size() - 1; seat > 0; seat--) {
      int parent = seats.get(seat).parent();
      nextSibling[seat] = chosenChild[parent];
      chosenChild[parent] = seat;
    }
    markIncluded();
  }

  /** Moves to the next selection, and tells whether there is one. */
  boolean advance() {
    for (int group = included.length() - 1;
        group >= 0;
        group = included.previousSetBit(group - 1)) {
      if (seats.get(group).isGroup() && nextSibling[chosenChild[group]] != NONE) {
        chosenChild[group] = nextSibling[chosenChild[group]];
        for (int later = group + 1; later < seats.size(); later++) {
          // In pre-order, a node's first child follows it directly.
          chosenChild[later] = later + 1;
        }
        markIncluded();
        return true;
      }
    }
    return false;
  }

  /** Returns those who take part and have constraints, in pre-order. */
  List<Participant> participants() {
    var participants = new ArrayList<Participant>();
    for (int index = 0; index >= 0; index = included.nextSetBit(index + 1)) {
      Seat seat = seats.get(index);
      if (seat.constraints() != null) {
        participants.add(new Participant(seat.name(), seat.constraints(), seat.reach()));
      }
    }
    return participants;
  }

  /** Returns the chosen child of each group that is not hidden. */
  List<Integer> chosen() {
    var chosen = new ArrayList<Integer>();
    for (int seat = 0; seat >= 0; seat = included.nextSetBit(seat + 1)) {
      if (seats.get(seat).isGroup()) {
        chosen.add(chosenChild[seat]);
      }
    }
    return chosen;
  }

  /** Returns the other children of a chosen child's group. */
  List<Integer> rivalsOf(int chosen) {
    var rivals = new ArrayList<Integer>();
    for (int child = seats.get(chosen).parent() + 1; child != NONE; child = nextSibling[child]) {
      if (child != chosen) {
        rivals.add(child);
      }
    }
    return rivals;
  }

  private void markIncluded() {
    included.clear();
    included.set(0);
    for (int seat = 1; seat < seats.size(); seat++) {
      int parent = seats.get(seat).parent();
      included.set(
          seat,
          included.get(parent) && (!seats.get(parent).isGroup() || chosenChild[parent] == seat));
    }
  }
}
