package sysmem.tools.launcher.supervisor;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import sysmem.support.internal.framework.ConfigurationNotice;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.board.BootPlan;

/** Puts a board's edited files in force as a restart would, or changes nothing. */
final class Reloads {
  private static final String UNCHANGED = "The configuration stays as it was";

  private final BundleContext context;
  private final BoardObserver observer;
  private final Judge judge;
  private final BootPlan booted;
  private final Supplier<BootPlan> reread;

  /** The PIDs that have come from the file. Others are bundles' own, and are left alone. */
  private Set<String> filesPids;

  Reloads(
      BundleContext context, BoardObserver observer, BootPlan booted, Supplier<BootPlan> reread) {
    this.context = context;
    this.observer = observer;
    this.booted = booted;
    this.reread = reread;
    judge = new Judge(observer);
    filesPids = booted.pids();
  }

  /** Returns a sentence for the operator, or throws {@link ChangeRefusedException}. */
  String reload() throws IOException {
    BootPlan next;
    LiveConfiguration live;
    try {
      next = reread.get();
      booted
          .differenceThatNeedsRestart(next)
          .ifPresent(
              difference -> {
                throw new ChangeRefusedException("a restart is needed, as " + difference);
              });
      live = new LiveConfiguration(context);
    } catch (BoardException | ChangeRefusedException e) {
      throw new ChangeRefusedException(UNCHANGED + ": " + e.getMessage());
    }
    Map<String, Map<String, Object>> former = live.read();
    Map<String, Map<String, Object>> wanted = next.configurations();
    // Deletions come last, as nobody can refuse them.
    List<String> changed =
        Stream.concat(
                wanted.keySet().stream()
                    .filter(pid -> !isSame(former.get(pid), wanted.getOrDefault(pid, Map.of()))),
                filesPids.stream()
                    .filter(pid -> former.containsKey(pid) && !wanted.containsKey(pid)))
            .toList();
    changed.forEach(this::requireChangeable);
    if (!changed.isEmpty()) {
      apply(live, next, changed, former);
    }
    filesPids = next.pids();
    return "The configuration is reloaded: "
        + (changed.isEmpty() ? "nothing has changed" : String.join(", ", changed))
        + warningsOfUnread(changed.stream().filter(wanted::containsKey));
  }

  /**
   * SCR ignores {@code PID~NAME} beside a plain {@code PID}, and loses track of a component that
   * goes from the one kind to the other. So those are one step, for which its bundle is stopped.
   */
  private static Collection<List<String>> steps(List<String> changed) {
    return changed.stream()
        .collect(
            Collectors.groupingBy(
                pid -> changed.contains(factoryOf(pid)) ? factoryOf(pid) : pid,
                LinkedHashMap::new,
                Collectors.toList()))
        .values();
  }

  private void write(
      LiveConfiguration live, List<String> step, Map<String, Map<String, Object>> settings)
      throws IOException {
    List<Bundle> stopped =
        step.size() == 1 ? List.of() : readersOf(step.getFirst()).distinct().toList();
    try {
      stopped.forEach(
          bundle -> Timeouts.run(Bundles.TIMEOUT, () -> bundle.stop(Bundle.STOP_TRANSIENT)));
      for (String pid : step) {
        live.write(pid, settings.get(pid));
      }
      live.awaitDelivery();
    } finally {
      stopped.forEach(bundle -> Timeouts.run(Bundles.TIMEOUT, bundle::start));
    }
  }

  private void apply(
      LiveConfiguration live,
      BootPlan next,
      List<String> changed,
      Map<String, Map<String, Object>> former)
      throws IOException {
    BoardHealth before = observer.test(Set.of());
    Map<String, Map<String, Object>> wanted = next.configurations();
    var written = new ArrayList<List<String>>();
    try {
      for (List<String> step : steps(changed)) {
        written.add(step);
        write(live, step, wanted);
        step.forEach(pid -> requireAccepted(pid, next));
      }
      judge.requireAsHealthyAs(before, Set.of());
    } catch (ChangeRefusedException | IOException | IllegalArgumentException e) {
      for (List<String> step : written.reversed()) {
        write(live, step, former);
      }
      List<Fact> left = judge.faultsSince(before, Set.of());
      throw new ChangeRefusedException(
          UNCHANGED
              + ", as "
              + e.getMessage()
              + (left.isEmpty()
                  ? ""
                  : ". But the board has not recovered, and may need a restart: "
                      + Judge.describe(left)));
    }
  }

  private void requireAccepted(String pid, BootPlan plan) {
    for (ConfigurationNotice notice : observer.notices()) {
      if (notice.pid().equals(pid) && notice.outcome() == ConfigurationNotice.Outcome.REFUSED) {
        throw new ChangeRefusedException(
            "'"
                + pid
                + "' is refused: "
                + notice.message()
                + plan.placeOf(pid, notice.setting()).map(place -> " (" + place + ")").orElse(""));
      }
    }
  }

  private void requireChangeable(String pid) {
    if (readersOf(pid).map(Bundle::getSymbolicName).anyMatch(Bundles::isRestartOnly)) {
      throw new ChangeRefusedException(UNCHANGED + ": a restart is needed to change '" + pid + "'");
    }
  }

  private String warningsOfUnread(Stream<String> pids) {
    return pids.filter(pid -> readersOf(pid).findAny().isEmpty())
        .map(pid -> "; warning: no component reads '" + pid + "'")
        .collect(Collectors.joining());
  }

  private Stream<Bundle> readersOf(String pid) {
    return observer
        .descriptions()
        .filter(component -> List.of(component.configurationPid).contains(factoryOf(pid)))
        .map(component -> context.getBundle(component.bundle.id));
  }

  private static String factoryOf(String pid) {
    return pid.split("~", 2)[0];
  }

  private static boolean isSame(@Nullable Map<String, Object> before, Map<String, Object> after) {
    return before != null
        && before.keySet().equals(after.keySet())
        && after.keySet().stream()
            .allMatch(key -> Objects.deepEquals(before.get(key), after.get(key)));
  }
}
