package sysmem.tools.scenario.command;

import java.io.PrintWriter;
import java.util.List;
import java.util.Optional;
import java.util.spi.ToolProvider;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import sysmem.api.inspect.Inspector;
import sysmem.tools.scenario.plan.Plan;
import sysmem.tools.scenario.plan.Planner;
import sysmem.tools.scenario.report.JsonReport;
import sysmem.tools.scenario.report.PlanReport;

/** The {@code plan} command, as a service that the launcher calls. */
@Component
public final class PlanTool implements ToolProvider {
  private final BundleContext context;
  private final BoardCheck board;

  /** Does not depend on the allocator, so that it is there to say why the allocator is not. */
  @Activate
  public PlanTool(BundleContext context, @Reference ServiceComponentRuntime runtime) {
    this.context = context;
    board = new BoardCheck(context, runtime);
  }

  @Override
  public String name() {
    return "plan";
  }

  @Override
  public int run(PrintWriter out, PrintWriter err, String... args) {
    if (!board.canBePlanned(err)) {
      return Negotiate.UNUSABLE;
    }
    var arguments = Arguments.of(args);
    List<String> lacking = board.report().failures();
    if (!lacking.isEmpty()) {
      err.println(
          "sysmem: warning: planning from the board's configuration, as this machine cannot run"
              + " it");
      lacking.forEach(failure -> err.println("  " + failure));
    }
    Inspector inspector = context.getService(context.getServiceReference(Inspector.class));
    try (var planner =
        new Planner(
            inspector,
            arguments.pageSizeBytes(),
            lacking.isEmpty()
                ? Optional.empty()
                : Optional.of(board.report().unstartedCapacities()),
            board.report().cmaAlignments(arguments.pageSizeBytes()))) {
      Plan plan = planner.plan(arguments.files(), arguments.verbose());
      out.println(
          arguments.json()
              ? new JsonReport().format(plan)
              : PlanReport.format(plan, arguments.verbose()));
      return plan.scenarios().stream()
          .mapToInt(played -> Negotiate.statusOf(played.result()))
          .reduce(plan.fits() ? Negotiate.ALL_ALLOCATED : Negotiate.SOME_REFUSED, Math::max);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return Negotiate.SOME_REFUSED;
    }
  }
}
