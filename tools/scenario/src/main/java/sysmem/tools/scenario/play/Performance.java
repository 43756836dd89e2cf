package sysmem.tools.scenario.play;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.Catalog;
import sysmem.notation.BadInputException;
import sysmem.tools.scenario.file.Scenario;
import sysmem.tools.scenario.file.ScenarioReader;

/**
 * One scenario, played against an allocator through its public API. It holds the buffers until it
 * is closed.
 */
public final class Performance implements AutoCloseable {
  /** The allocator's own deadlines end every wait long before this. */
  private static final Duration PATIENCE = Duration.ofDays(1);

  private static final long RELEASE_SECONDS = 30;

  private record Player(Scenario.Member member, BufferCollection collection) {}

  private final Allocator allocator;
  private final Catalog catalog;
  private final Deque<Runnable> cleanups = new ArrayDeque<>();

  /** Prepares to play one scenario. */
  public Performance(Allocator allocator, Catalog catalog) {
    this.catalog = catalog;
    this.allocator = allocator;
  }

  /** Reads a scenario file and plays it. Call it once. */
  public Result play(String file, boolean verbose) throws InterruptedException {
    Scenario scenario;
    try {
      scenario = ScenarioReader.readFile(file, catalog.modifiers());
    } catch (BadInputException e) {
      return new Result.BadFile(String.valueOf(e.getMessage()));
    }
    try {
      return play(scenario, file.substring(file.lastIndexOf('/') + 1), verbose);
    } catch (SysmemException overLimit) {
      return new Result.Refused(overLimit, scenario.participantNames());
    }
  }

  private Result play(Scenario scenario, String fallbackName, boolean verbose)
      throws InterruptedException {
    BufferCollectionToken rootToken = allocator.allocateSharedCollection();
    cleanups.push(rootToken::close);
    rootToken.setName(0, scenario.name().orElse(fallbackName));
    rootToken.setDebugClientInfo("(root)", 0);
    if (verbose) {
      rootToken.setVerboseLogging();
    }
    var players = new ArrayList<Player>();
    scenario.participants().forEach(member -> seatUnder(rootToken, member, players));
    BufferCollection root = allocator.bind(rootToken);
    CompletionStage<Void> released = root.whenReleased(0);
    cleanups.addLast(
        () ->
            released
                .toCompletableFuture()
                .completeOnTimeout(null, RELEASE_SECONDS, SECONDS)
                .join());
    cleanups.push(root::close);
    players.forEach(Performance::answer);

    root.setNoConstraints();
    Buffers buffers;
    try {
      buffers = root.awaitBuffers(PATIENCE);
    } catch (SysmemException e) {
      return new Result.Refused(e, scenario.participantNames());
    }
    var shares = new LinkedHashMap<String, Result.Share>();
    collect(players, shares);
    for (Scenario.Member member : scenario.lateParticipants()) {
      var late = new ArrayList<Player>();
      seat(root.attachToken(member.rights()), member, late);
      late.forEach(Performance::answer);
      collect(late, shares);
    }
    return new Result.Allocated(buffers, shares);
  }

  /** Closes everything, and waits until the buffers are back in their heap. */
  @Override
  public void close() {
    while (!cleanups.isEmpty()) {
      cleanups.pop().run();
    }
  }

  private void seatUnder(
      BufferCollectionToken parent, Scenario.Member member, List<Player> players) {
    if (member.isGroup()) {
      seatGroup(parent, member, players);
    } else {
      seat(parent.duplicate(member.rights()), member, players);
    }
  }

  private void seat(BufferCollectionToken token, Scenario.Member member, List<Player> players) {
    cleanups.push(token::close);
    token.setDebugClientInfo(member.name(), 0);
    if (member.dispensable()) {
      token.setDispensable();
    }
    if (member.isGroup()) {
      // Only a token can make a group, so a late group, or one directly in another, needs this one
      // above it.
      try (token) {
        seatGroup(token, member, players);
      }
      return;
    }
    int place = players.size();
    for (Scenario.Member child : member.children()) {
      seatUnder(token, child, players);
    }
    BufferCollection collection = allocator.bind(token);
    cleanups.push(collection::close);
    players.add(place, new Player(member, collection));
  }

  /** A group has no rights of its own and cannot be dispensable, so its children take both on. */
  private void seatGroup(
      BufferCollectionToken parent, Scenario.Member member, List<Player> players) {
    try (BufferCollectionTokenGroup group = parent.createGroup()) {
      group.setDebugClientInfo(member.name(), 0);
      for (Scenario.Member child : member.children()) {
        BufferCollectionToken token =
            group.createChild(
                child.rights().stream()
                    .filter(member.rights()::contains)
                    .collect(Collectors.toSet()));
        if (member.dispensable()) {
          token.setDispensable();
        }
        seat(token, child, players);
      }
      group.allChildrenPresent();
    }
  }

  private static void answer(Player player) {
    player
        .member()
        .constraints()
        .ifPresentOrElse(
            player.collection()::setConstraints, player.collection()::setNoConstraints);
  }

  private void collect(List<Player> players, Map<String, Result.Share> shares)
      throws InterruptedException {
    for (Player player : players) {
      Result.Share share;
      try {
        Buffers buffers = player.collection().awaitBuffers(PATIENCE);
        cleanups.push(buffers::close);
        var _ =
            player
                .collection()
                .whenFailed()
                .thenAccept(
                    reason -> {
                      if (reason.status() == Status.RECLAIMED) {
                        buffers.close();
                      }
                    });
        share =
            new Result.Granted(
                buffers.handles().size(),
                buffers.handles().stream()
                    .anyMatch(handle -> handle.rights().contains(Right.WRITE)),
                player.member().constraints());
      } catch (SysmemException e) {
        share = new Result.Denied(e);
      }
      shares.put(player.member().name(), share);
    }
  }
}
