package sysmem.tools.shell;

import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.felix.service.command.CommandSession;
import org.apache.felix.service.command.Descriptor;
import org.apache.felix.service.command.Parameter;
import org.jspecify.annotations.Nullable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.image.DrmFormat;
import sysmem.api.inspect.Catalog;
import sysmem.api.inspect.Inspector;

/**
 * The commands in the scope {@code sysmem}. Each returns its text, for the shell to print or pipe.
 */
@Component(
    service = Commands.class,
    property = {
      "osgi.command.scope=sysmem",
      "osgi.command.function=heaps",
      "osgi.command.function=collections",
      "osgi.command.function=clients",
      "osgi.command.function=leaks",
      "osgi.command.function=refusals",
      "osgi.command.function=map",
      "osgi.command.function=formats",
      "osgi.command.function=inspect"
    })
public final class Commands {
  private final Inspector inspector;

  /** Reports on one allocator. */
  @Activate
  public Commands(@Reference Inspector inspector) {
    this.inspector = inspector;
  }

  @Descriptor("each heap's state, use, high-water mark and failures")
  public String heaps() {
    return Listings.heaps(inspector.snapshot());
  }

  @Descriptor("each collection's token tree, and who holds its buffers")
  public String collections() {
    return Listings.collections(inspector.snapshot());
  }

  @Descriptor("each bundle's share of the memory")
  public String clients() {
    return Listings.clients(inspector.snapshot());
  }

  @Descriptor("what bundles have not closed")
  public String leaks() {
    return Listings.leaks(inspector.snapshot());
  }

  @Descriptor("the latest refusals")
  public String refusals() {
    return Listings.refusals(inspector.snapshot());
  }

  @Descriptor("the formats that the board has a layout for, by modifier")
  public String formats() {
    Catalog catalog = inspector.catalog();
    List<DrmFormat> formats = catalog.formats();
    return catalog.modifiers().entrySet().stream()
        .map(
            modifier ->
                modifier.getKey()
                    + " (0x"
                    + HexFormat.of().toHexDigits(modifier.getValue())
                    + "): "
                    + formats.stream()
                        .filter(format -> format.modifier() == modifier.getValue())
                        .map(format -> format.withModifier(0).toString())
                        .collect(Collectors.joining(" ")))
        .collect(Collectors.joining("\n"));
  }

  @Descriptor("draw each pool")
  public String map() {
    return TextMap.draw(inspector.snapshot());
  }

  @Descriptor("everything, as one tree")
  public String inspect(
      @Descriptor("as JSON")
          @Parameter(names = "--json", presentValue = "true", absentValue = "false")
          boolean json) {
    var tree = new InspectTree(inspector.snapshot());
    return json ? tree.toJson() : tree.toText();
  }

  /**
   * Gogo has a command of this name too, such as {@code inspect cap service}, which ours would
   * hide.
   */
  @Descriptor("Gogo's own: inspect (capability | requirement) NAMESPACE [BUNDLE]...")
  public @Nullable Object inspect(
      CommandSession session, String direction, String namespace, String... bundles)
      throws Exception {
    return session.execute(
        Stream.concat(Stream.of(direction, namespace), Stream.of(bundles))
            .map(word -> "'" + word.replace("'", "") + "'")
            .collect(Collectors.joining(" ", "felix:inspect ", "")));
  }
}
