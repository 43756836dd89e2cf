package sysmem.tools.scenario.command;

import java.io.PrintWriter;
import java.util.spi.ToolProvider;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.runtime.ServiceComponentRuntime;

/**
 * Tells the user what is wrong with a board that has just been started. The launcher calls it
 * before any other tool.
 */
@Component
public final class CheckTool implements ToolProvider {
  private final BoardCheck board;

  /** Does not depend on the allocator, so that it is there to say why the allocator is not. */
  @Activate
  public CheckTool(BundleContext context, @Reference ServiceComponentRuntime runtime) {
    board = new BoardCheck(context, runtime);
  }

  @Override
  public String name() {
    return "check";
  }

  @Override
  public int run(PrintWriter out, PrintWriter err, String... args) {
    return board.hasStarted(err) ? 0 : Negotiate.UNUSABLE;
  }
}
