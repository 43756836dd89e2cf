package sysmem.socket.varlink;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import jakarta.json.JsonObjectBuilder;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An interface's text, which is also what calls are checked against. */
public final class Description {
  private static final Pattern METHOD = Pattern.compile("(?m)^method (\\w+)\\(([^)]*)\\)");
  private static final Pattern PARAMETER = Pattern.compile("(\\w+):");
  private static final Description SERVICE =
      new Description(Description.class, "org.varlink.service");

  private final String name;
  private final String text;
  private final Map<String, Set<String>> parametersByMethod = new HashMap<>();

  /** Reads {@code NAME.varlink} from a class's package. */
  public Description(Class<?> neighbour, String name) {
    this.name = name;
    try (InputStream in = requireNonNull(neighbour.getResourceAsStream(name + ".varlink"))) {
      text = new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    METHOD
        .matcher(text)
        .results()
        .forEach(
            method ->
                parametersByMethod.put(
                    name + "." + method.group(1),
                    PARAMETER
                        .matcher(method.group(2))
                        .results()
                        .map(parameter -> parameter.group(1))
                        .collect(Collectors.toSet())));
  }

  /**
   * Answers a call to a service that has this interface. A call of one of its methods, with no
   * unknown parameter, goes to a handler, by its short name.
   */
  public JsonObjectBuilder answer(
      Call call, String version, Function<String, JsonObjectBuilder> handler) {
    int dot = call.method().lastIndexOf('.');
    Description target = named(call.method().substring(0, Math.max(0, dot)));
    Set<String> known = target.parametersByMethod.get(call.method());
    if (known == null) {
      throw VarlinkError.standard("MethodNotFound", "method", call.method());
    }
    for (String given : call.parameterNames()) {
      if (!known.contains(given)) {
        throw VarlinkError.invalid(given);
      }
    }
    String method = call.method().substring(dot + 1);
    if (target.equals(this)) {
      return handler.apply(method);
    }
    return method.equals("GetInfo")
        ? Messages.object()
            .add("vendor", "sysmem")
            .add("product", "sysmem")
            .add("version", version)
            .add("url", "")
            .add("interfaces", Messages.JSON.createArrayBuilder(List.of(SERVICE.name, name)))
        : Messages.object().add("description", named(call.text("interface")).text);
  }

  private Description named(String wanted) {
    return Stream.of(this, SERVICE)
        .filter(known -> known.name.equals(wanted))
        .findFirst()
        .orElseThrow(() -> VarlinkError.standard("InterfaceNotFound", "interface", wanted));
  }
}
