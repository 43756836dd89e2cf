package sysmem.tools.scenario.command;

import java.io.PrintWriter;
import java.util.List;
import java.util.spi.ToolProvider;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;

/**
 * The {@code negotiate} command, as a service that the launcher calls. It takes checked arguments:
 * any of {@code --json} and {@code --verbose}, then {@code --}, then the files.
 */
@Component
public final class NegotiateTool implements ToolProvider {
  private final Allocator allocator;

  /** Gets the allocator, which makes this bundle a client. */
  @Activate
  public NegotiateTool(@Reference Allocator allocator) {
    this.allocator = allocator;
  }

  @Override
  public String name() {
    return "negotiate";
  }

  @Override
  public int run(PrintWriter out, PrintWriter err, String... args) {
    List<String> arguments = List.of(args);
    List<String> flags = arguments.subList(0, arguments.indexOf("--"));
    try {
      return new Negotiate(allocator, flags.contains("--json"), flags.contains("--verbose"))
          .run(arguments.subList(flags.size() + 1, args.length), out, err);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return Negotiate.SOME_REFUSED;
    }
  }
}
