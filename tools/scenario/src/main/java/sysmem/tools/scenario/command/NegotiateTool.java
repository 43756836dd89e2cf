package sysmem.tools.scenario.command;

import java.io.PrintWriter;
import java.util.List;
import java.util.spi.ToolProvider;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceReference;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import sysmem.api.Allocator;

/**
 * The {@code negotiate} command, as a service that the launcher calls once the board has started.
 * It takes checked arguments: any of {@code --json} and {@code --verbose}, then {@code --}, then
 * the files.
 */
@Component
public final class NegotiateTool implements ToolProvider {
  private final BundleContext context;
  private final BoardCheck board;

  /** Does not depend on the allocator, so that it is there to say why the allocator is not. */
  @Activate
  public NegotiateTool(BundleContext context, @Reference ServiceComponentRuntime runtime) {
    this.context = context;
    board = new BoardCheck(context, runtime);
  }

  @Override
  public String name() {
    return "negotiate";
  }

  @Override
  public int run(PrintWriter out, PrintWriter err, String... args) {
    if (!board.hasStarted(err)) {
      return Negotiate.UNUSABLE;
    }
    List<String> arguments = List.of(args);
    List<String> flags = arguments.subList(0, arguments.indexOf("--"));
    ServiceReference<Allocator> allocator = context.getServiceReference(Allocator.class);
    try {
      return new Negotiate(
              context.getService(allocator), flags.contains("--json"), flags.contains("--verbose"))
          .run(arguments.subList(flags.size() + 1, args.length), out, err);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return Negotiate.SOME_REFUSED;
    } finally {
      context.ungetService(allocator);
    }
  }
}
