package sysmem.tools.launcher.supervisor;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;

/**
 * Boots a board with the jars in its state folder, and sets aside those that make it less healthy
 * than it is without them. Usually one boot settles that. Otherwise jars are taken out until the
 * board is well, and then each gets another chance beside those that are left.
 */
public final class KeptJarBoot {
  /** Why a boot was not good, and the names of the bundles that seem to be at fault. */
  private record Failure(String message, List<String> suspects) {}

  private final StateFolder state;
  private final Function<List<BundleJar>, Container> boot;

  /** Takes what boots the board with some jars in place of its own, or besides them. */
  public KeptJarBoot(StateFolder state, Function<List<BundleJar>, Container> boot) {
    this.state = state;
    this.boot = boot;
  }

  /** Returns the running board. */
  public Container boot() {
    List<BundleJar> kept = state.kept();
    if (kept.isEmpty()) {
      return boot.apply(kept);
    }
    return bootIfFlawless(kept).orElseGet(() -> boot.apply(withoutFaulty(kept)));
  }

  private Optional<Container> bootIfFlawless(List<BundleJar> kept) {
    try {
      Container container = boot.apply(kept);
      if (new BoardObserver(container.context()).test(namesOf(kept)).isFlawless()) {
        return Optional.of(container);
      }
      container.close();
      return Optional.empty();
    } catch (BoardException _) {
      return Optional.empty();
    }
  }

  private List<BundleJar> withoutFaulty(List<BundleJar> kept) {
    BoardHealth plain;
    try (Container container = boot.apply(List.of())) {
      plain = new BoardObserver(container.context()).test(namesOf(kept));
    } catch (BoardException _) {
      // With nothing to compare with, no jar can be blamed.
      return kept;
    }
    var good = new ArrayList<>(kept);
    var reasons = new LinkedHashMap<BundleJar, String>();
    for (Optional<Failure> failure = tryWith(good, plain);
        failure.isPresent();
        failure = tryWith(good, plain)) {
      List<String> suspects = failure.get().suspects();
      BundleJar suspect =
          good.stream()
              .filter(jar -> suspects.contains(jar.symbolicName()))
              .findFirst()
              .orElseGet(good::getLast);
      good.remove(suspect);
      reasons.put(suspect, failure.get().message());
    }
    for (boolean goesOn = reasons.size() > 1; goesOn; ) {
      goesOn = false;
      for (BundleJar jar : List.copyOf(reasons.keySet())) {
        Optional<Failure> failure =
            tryWith(Stream.concat(good.stream(), Stream.of(jar)).toList(), plain);
        if (failure.isPresent()) {
          reasons.put(jar, failure.get().message());
        } else {
          reasons.remove(jar);
          good.add(jar);
          goesOn = true;
        }
      }
    }
    reasons.forEach((jar, why) -> state.setAside(jar.file(), why));
    return good;
  }

  private Optional<Failure> tryWith(List<BundleJar> jars, BoardHealth plain) {
    if (jars.isEmpty()) {
      return Optional.empty();
    }
    try (Container container = boot.apply(jars)) {
      List<Fact> faults =
          new Judge(new BoardObserver(container.context())).faultsSince(plain, namesOf(jars));
      return faults.isEmpty()
          ? Optional.empty()
          : Optional.of(
              new Failure(Judge.describe(faults), faults.stream().map(Fact::bundle).toList()));
    } catch (BoardException e) {
      return Optional.of(
          new Failure(
              String.valueOf(e.getMessage()),
              jars.stream()
                  .filter(jar -> e.isAbout(jar.file()))
                  .map(BundleJar::symbolicName)
                  .toList()));
    }
  }

  private static Set<String> namesOf(List<BundleJar> jars) {
    return jars.stream().map(BundleJar::symbolicName).collect(Collectors.toSet());
  }
}
