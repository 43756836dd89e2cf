package sysmem.testing.stress.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import sysmem.api.Allocator;
import sysmem.api.Status;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.runtime.client.Client;
import sysmem.support.linux.Platform;
import sysmem.testing.stress.Bed;

/** One seeded run of random operations. The allocator is compared with the model after each. */
final class Play {
  /** So few that a tree never has more selections than the allocator tries. */
  private static final int MAX_NODES = 10;

  private static final int MAX_OPEN_TREES = 4;

  private final Random random;
  private final Hardware hardware;
  private final Bed bed;
  private final Holdings holdings;
  private final Map<Client, Allocator> clients = new LinkedHashMap<>();
  private final List<Tree> trees = new ArrayList<>();
  private final List<Twin> twins = new ArrayList<>();
  private final Consumer<String> tally;
  private int step;

  /** The tally is told what each node came to. */
  Play(long seed, Consumer<String> tally) {
    this.tally = tally;
    random = new Random(seed);
    hardware = new Hardware(random);
    bed = new Bed(hardware.sources.stream().map(source -> source.properties).toList());
    holdings = new Holdings(hardware.soc, random);
    hardware.sources.forEach(source -> source.register(bed.engine.heaps()));
    IntStream.range(0, 3).forEach(_ -> startClient());
    hardware.setFaulty(true);
  }

  void step() throws Exception {
    step++;
    int dice = random.nextInt(200);
    List<Twin> usable =
        twins.stream().filter(twin -> !twin.seat.left && !twin.seat.owner.hasStopped()).toList();
    if (dice == 0) {
      stop(any(List.copyOf(clients.keySet())));
      startClient();
    } else if (dice == 1) {
      bed.passTime();
      trees.stream()
          .filter(tree -> tree.waitsForHeap && !tree.hasEnded())
          .forEach(tree -> tree.root.fail(Status.UNAVAILABLE));
    } else if (dice < 10) {
      swap(any(hardware.sources));
    } else if (dice < 80) {
      holdings.act();
    } else if (usable.isEmpty()
        || (dice < 95
            && trees.stream().filter(tree -> !tree.hasEnded()).count() < MAX_OPEN_TREES)) {
      begin();
    } else {
      actOn(any(usable));
    }
    compare();
  }

  /** Lets go of everything, after which nothing may be left anywhere. */
  void finish() throws Exception {
    List.copyOf(clients.keySet()).forEach(this::stop);
    holdings.closeAll();
    bed.passTime();
    compare();
    for (Source source : hardware.sources) {
      if (source.isPresent()) {
        source.stop(bed.engine.heaps());
      }
    }
    SnapshotDTO end = bed.engine.inspector().snapshot();
    assertThat(twins).isEmpty();
    assertThat(end.collections).isEmpty();
    assertThat(end.clients).isEmpty();
    assertThat(end.heaps)
        .allMatch(heap -> heap.state == HeapDTO.State.UNAVAILABLE && heap.usedBytes == 0);
    assertThat(Files.readString(Path.of("/proc/self/maps"))).doesNotContain("memfd:");
  }

  private void begin() {
    Client client = any(List.copyOf(clients.keySet()));
    var tree =
        new Tree(
            "tree" + step,
            any(hardware.sources),
            Platform.pageSizeBytes() * random.nextInt(1, 9),
            client);
    trees.add(tree);
    twins.add(new Twin(tree, tree.root, clients.get(client).allocateSharedCollection()));
  }

  private void actOn(Twin twin) {
    Seat seat = twin.seat;
    int dice = random.nextInt(100);
    boolean mayGrow =
        twin.tree.root.subtree().count() < MAX_NODES
            && !(seat.role == Seat.Role.GROUP && seat.answeredAt > 0);
    if (dice < 2) {
      twin.abort();
    } else if (dice < (seat.failure != null ? 60 : seat.answeredAt > 0 ? 20 : 5)) {
      twin.close(step);
    } else if (mayGrow && dice >= (seat.role == Seat.Role.GROUP ? 35 : 80)) {
      twins.add(
          seat.role == Seat.Role.TOKEN && dice >= 94
              ? twin.addGroup()
              : twin.addToken(random.nextInt(4) > 0));
    } else if (seat.role == Seat.Role.TOKEN && dice < 25) {
      twin.setDispensable();
    } else if (seat.role == Seat.Role.TOKEN) {
      Client client = any(List.copyOf(clients.keySet()));
      twin.bind(client, clients.get(client));
    } else if (seat.answeredAt == 0) {
      twin.answer(
          dice < 15 ? null : new Seat.Wish(random.nextInt(4), random.nextInt(Tree.MIN_COUNT, 12)),
          step);
    }
  }

  private void swap(Source source) throws Exception {
    if (!source.isPresent()) {
      hardware.setFaulty(false);
      source.open();
      hardware.setFaulty(true);
      source.register(bed.engine.heaps());
    } else if (random.nextInt(3) == 0) {
      source.stop(bed.engine.heaps());
    }
  }

  private void startClient() {
    var client = bed.engine.newClient("client", random.nextInt());
    clients.put(client, bed.engine.servicesFor(client).allocator());
  }

  private void stop(Client client) {
    client.stop();
    clients.remove(client);
    holdings.revoke(client);
    twins.stream()
        .map(twin -> twin.seat)
        .filter(seat -> seat.owner == client && seat.isOpen())
        .forEach(seat -> seat.fail(Status.PEER_CLOSED));
  }

  private void compare() {
    trees.forEach(Tree::advance);
    twins.forEach(
        twin ->
            twin.takeDelivery().ifPresent(buffers -> holdings.receive(buffers, twin.seat.owner)));
    Set<Long> live =
        Stream.concat(
                holdings.bufferIds(),
                trees.stream()
                    .filter(tree -> !tree.hasEnded())
                    .flatMap(tree -> tree.bufferIds.stream()))
            .collect(Collectors.toSet());
    twins.forEach(twin -> twin.check(live));
    List<HeapDTO> heaps = bed.engine.inspector().heaps();
    for (Source source : hardware.sources) {
      Map<Long, Long> sizes = new HashMap<>();
      trees.stream()
          .filter(tree -> tree.source == source)
          .forEach(
              tree ->
                  tree.bufferIds.stream()
                      .filter(live::contains)
                      .forEach(id -> sizes.put(id, tree.sizeBytes)));
      assertEquals(sizes.keySet(), source.liveBufferIds, "the live blocks");
      assertEquals(
          sizes.values().stream().mapToLong(bytes -> bytes).sum(),
          heaps.stream()
              .filter(heap -> heap.type == source.properties.type().value())
              .mapToLong(heap -> heap.usedBytes)
              .sum(),
          "usedBytes");
    }
    assertEquals(List.of(), hardware.soc.violations());
    trees.stream()
        .filter(tree -> tree.hasEnded() && Collections.disjoint(tree.bufferIds, live))
        .toList()
        .forEach(this::retire);
  }

  private void retire(Tree tree) {
    trees.remove(tree);
    twins.removeIf(twin -> twin.tree == tree);
    tally.accept(
        tree.root.allocated
            ? "allocated from " + tree.source.properties.type()
            : "refused as " + tree.root.failure);
    for (Seat seat : tree.root.subtree().toList()) {
      if (seat.attached) {
        tally.accept(seat.allocated ? "admitted late" : "not admitted");
      }
      if (seat.parent != null
          && seat.parent.role == Seat.Role.GROUP
          && seat.parent.allocated
          && !seat.allocated) {
        tally.accept("not selected");
      }
      if (seat.dispensable
          && !seat.beginsRound()
          && seat.allocated
          && seat.failure != null
          && seat.parent.failure == null) {
        tally.accept("dispensed with");
      }
    }
  }

  private <T> T any(List<T> items) {
    return items.get(random.nextInt(items.size()));
  }
}
