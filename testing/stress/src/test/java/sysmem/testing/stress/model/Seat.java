package sysmem.testing.stress.model;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.core.runtime.client.Client;

/** The model of one node: what the API's documentation says of it, without locks or counters. */
final class Seat {
  enum Role {
    TOKEN,
    GROUP,
    VIEW
  }

  /** What a participant asks for, besides the collection's memory. */
  record Wish(int camping, int maxCount) {}

  final Seat parent;
  final List<Seat> children = new ArrayList<>();
  final boolean attached;
  final boolean writable;
  Role role;
  Client owner;
  Wish wish;
  boolean dispensable;

  /** The step at which it answered; 0 until then. */
  int answeredAt;

  boolean allocated;
  boolean left;
  Status failure;
  boolean failedWhileOpen;

  Seat(Client owner) {
    this.owner = owner;
    parent = null;
    role = Role.TOKEN;
    attached = false;
    writable = true;
  }

  Seat(Seat parent, Role role, boolean attached, boolean writable) {
    this.parent = parent;
    this.role = role;
    this.attached = attached;
    this.writable = parent.writable && writable;
    owner = parent.owner;
    failure = parent.failure;
    failedWhileOpen = failure != null;
    parent.children.add(this);
  }

  boolean isOpen() {
    return !left && failure == null;
  }

  boolean beginsRound() {
    return parent == null || attached;
  }

  Stream<Seat> subtree() {
    return Stream.concat(Stream.of(this), children.stream().flatMap(Seat::subtree));
  }

  /** Returns this seat and those below it that are negotiated with it. */
  Stream<Seat> round() {
    return Stream.concat(Stream.of(this), peers().flatMap(Seat::round));
  }

  /** Tells whether this came late, and all who came with it have gone. */
  boolean hasLeftWithItsRound() {
    return beginsRound()
        ? attached && round().noneMatch(Seat::isOpen)
        : parent.hasLeftWithItsRound();
  }

  /** Returns every way to choose among the groups from here down, best first. */
  List<List<Seat>> selections() {
    List<List<Seat>> below =
        role == Role.GROUP
            ? peers().flatMap(child -> child.selections().stream()).toList()
            : peers().map(Seat::selections).reduce(List.of(List.of()), Seat::product);
    return product(List.of(List.of(this)), below);
  }

  /** Fails this seat, and all that its failure reaches. */
  void fail(Status status) {
    if (beginsRound() || (dispensable && allocated)) {
      prune(status);
    } else {
      parent.fail(status);
    }
  }

  void prune(Status status) {
    subtree()
        .filter(seat -> seat.failure == null)
        .forEach(
            seat -> {
              seat.failure = status;
              seat.failedWhileOpen = !seat.left;
            });
  }

  private Stream<Seat> peers() {
    return children.stream().filter(child -> !child.attached);
  }

  private static List<List<Seat>> product(List<List<Seat>> firsts, List<List<Seat>> seconds) {
    return firsts.stream()
        .flatMap(
            first ->
                seconds.stream()
                    .map(second -> Stream.concat(first.stream(), second.stream()).toList()))
        .toList();
  }
}
