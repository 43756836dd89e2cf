package sysmem.tools.scenario.command;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.spi.ToolProvider;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;
import sysmem.api.inspect.Inspector;

/**
 * The {@code negotiate} command, as a service that the launcher calls. It is a Gogo command too.
 */
@Component(property = {"osgi.command.scope=sysmem", "osgi.command.function=negotiate"})
public final class NegotiateTool implements ToolProvider {
  private final Allocator allocator;
  private final Inspector inspector;

  /** Gets the allocator, which makes this bundle a client. */
  @Activate
  public NegotiateTool(@Reference Allocator allocator, @Reference Inspector inspector) {
    this.inspector = inspector;
    this.allocator = allocator;
  }

  @Override
  public String name() {
    return "negotiate";
  }

  @Override
  public int run(PrintWriter out, PrintWriter err, String... args) {
    var arguments = Arguments.of(args);
    try {
      return new Negotiate(allocator, inspector.catalog(), arguments.json(), arguments.verbose())
          .run(arguments.files(), out, err);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return Negotiate.SOME_REFUSED;
    }
  }

  /** Serves {@code sysmem:negotiate [--json] FILE...}. The buffers are given back at once. */
  public String negotiate(String... args) {
    if (Arguments.of(args).files().isEmpty()) {
      return "usage: sysmem:negotiate [--json] FILE...";
    }
    var text = new StringWriter();
    var _ = run(new PrintWriter(text), new PrintWriter(text), args);
    return text.toString().strip();
  }
}
