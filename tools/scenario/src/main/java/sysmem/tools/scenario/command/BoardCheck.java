package sysmem.tools.scenario.command;

import java.io.PrintWriter;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import sysmem.api.Allocator;
import sysmem.support.component.ComponentReport;
import sysmem.support.text.Spelling;

/** Tells the user what is wrong with a board that has just been started. */
final class BoardCheck {
  private final BundleContext context;
  private final ServiceComponentRuntime runtime;

  BoardCheck(BundleContext context, ServiceComponentRuntime runtime) {
    this.context = context;
    this.runtime = runtime;
  }

  /** Tells whether the board can be used, and prints why not. */
  boolean hasStarted(PrintWriter err) {
    return isFreeOf(report().failures(), err);
  }

  /** Does the same, but forgives what this machine lacks. */
  boolean canBePlanned(PrintWriter err) {
    return isFreeOf(report().faults(), err);
  }

  ComponentReport report() {
    return new ComponentReport(context, runtime);
  }

  private boolean isFreeOf(List<String> failures, PrintWriter err) {
    warnOfUnreadConfiguration(err);
    List<String> problems = failures;
    if (problems.isEmpty() && context.getServiceReference(Allocator.class) == null) {
      problems = List.of("it has no Allocator service; is sysmem.core among its -runbundles?");
    }
    if (!problems.isEmpty()) {
      err.println("sysmem: the board cannot start");
      problems.forEach(problem -> err.println("  " + problem));
    }
    return problems.isEmpty();
  }

  /**
   * A mistyped PID would otherwise be ignored in silence. It is only a warning, as not every reader
   * is a component.
   */
  private void warnOfUnreadConfiguration(PrintWriter err) {
    var components = runtime.getComponentDescriptionDTOs();
    Set<String> read =
        components.stream()
            .filter(component -> !component.configurationPolicy.equals("ignore"))
            .flatMap(component -> Stream.of(component.configurationPid))
            .collect(Collectors.toCollection(TreeSet::new));
    // A component that takes no settings has its class's name for a PID.
    var worthSuggesting = new TreeSet<>(read);
    components.forEach(component -> worthSuggesting.remove(component.implementationClass));
    Objects.requireNonNullElse(context.getProperty("sysmem.board.pids"), "")
        .lines()
        .map(pid -> pid.split("~", 2)[0])
        // These are served by the run command alone.
        .filter(
            pid -> !read.contains(pid) && !Set.of("sysmem.socket", "tools.metrics").contains(pid))
        .forEach(
            pid ->
                err.println(
                    "sysmem: warning: no component reads it: "
                        + Spelling.unknown("configuration", pid, worthSuggesting)));
  }
}
