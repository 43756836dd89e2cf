package sysmem.testing.stress.model;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.core.runtime.client.Client;

/** The model of one collection: when its rounds are decided, and how. */
final class Tree {
  static final int MIN_COUNT = 3;

  final String name;
  final Source source;
  final long sizeBytes;
  final Seat root;

  /** The ids of its buffers, as the heap was told them; empty until it is allocated. */
  List<Long> bufferIds = List.of();

  boolean waitsForHeap;
  private int count;

  Tree(String name, Source source, long sizeBytes, Client initiator) {
    this.name = name;
    this.source = source;
    this.sizeBytes = sizeBytes;
    root = new Seat(initiator);
  }

  boolean hasEnded() {
    return root.subtree().noneMatch(Seat::isOpen);
  }

  int count() {
    return count;
  }

  /** Decides every round that can be, in the order in which they got their last answers. */
  void advance() {
    if (isReady(root)) {
      decide(root);
    }
    while (true) {
      Optional<Seat> next =
          root.subtree()
              .filter(seat -> seat.attached && seat.parent.allocated && isReady(seat))
              .min(
                  Comparator.comparingInt(
                      top -> top.round().mapToInt(seat -> seat.answeredAt).max().orElseThrow()));
      if (next.isEmpty()) {
        return;
      }
      decide(next.get());
    }
  }

  private boolean isReady(Seat top) {
    return !hasEnded()
        && top.failure == null
        && !top.allocated
        && top.round().allMatch(seat -> seat.answeredAt > 0);
  }

  private void decide(Seat top) {
    List<Seat> chosen = top.selections().stream().filter(this::fits).findFirst().orElse(null);
    if (chosen == null) {
      top.fail(Status.NOT_SUPPORTED);
    } else if (top != root || isSupplied(countFor(chosen))) {
      top.round()
          .filter(seat -> !chosen.contains(seat))
          .forEach(seat -> seat.prune(Status.NOT_SUPPORTED));
      chosen.forEach(seat -> seat.allocated = true);
    }
  }

  /**
   * Only the heap knows whether it has failed, by a fault or for want of room. The allocator may
   * refuse for no other reason.
   */
  private boolean isSupplied(int wanted) {
    waitsForHeap = !source.isPresent();
    if (waitsForHeap) {
      return false;
    }
    Source.Answer answer = source.answerTo(name);
    assertEquals(wanted, answer.bufferIds().size(), "the buffers asked of the heap");
    if (answer.failure() != null) {
      root.fail(answer.failure());
      return false;
    }
    count = wanted;
    bufferIds = answer.bufferIds();
    return true;
  }

  private boolean fits(List<Seat> selection) {
    List<Seat> admitted =
        root.subtree()
            .filter(seat -> seat.allocated && seat.failure == null && !seat.hasLeftWithItsRound())
            .toList();
    int total = root.allocated ? count : countFor(selection);
    return (root.allocated || wishes(selection).findAny().isPresent())
        && camping(admitted) + camping(selection) <= total
        && wishes(selection).allMatch(wish -> wish.maxCount() >= total);
  }

  private static int countFor(List<Seat> selection) {
    return Math.max(MIN_COUNT, camping(selection));
  }

  private static int camping(List<Seat> seats) {
    return wishes(seats).mapToInt(Seat.Wish::camping).sum();
  }

  private static Stream<Seat.Wish> wishes(List<Seat> seats) {
    return seats.stream().map(seat -> seat.wish).filter(Objects::nonNull);
  }
}
