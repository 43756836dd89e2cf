package sysmem.socket.varlink;

import jakarta.json.JsonObject;
import jakarta.json.JsonObjectBuilder;
import sysmem.support.text.Printable;

/** An error reply. */
public final class VarlinkError extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final String name;
  private final transient JsonObject parameters;

  /** Takes the qualified name. */
  public VarlinkError(String name, JsonObjectBuilder parameters) {
    super(name, null, false, false);
    this.name = name;
    this.parameters = parameters.build();
  }

  /** Returns one of Varlink's own errors, each of which names one thing. */
  static VarlinkError standard(String name, String key, String value) {
    return new VarlinkError(
        "org.varlink.service." + name, Messages.object().add(key, Printable.escape(value, 200)));
  }

  /** Blames a parameter that is missing, unknown or of the wrong kind. */
  public static VarlinkError invalid(String parameter) {
    return standard("InvalidParameter", "parameter", parameter);
  }

  /** Returns the message to send. */
  public byte[] encode() {
    return Messages.encode(Messages.object().add("error", name).add("parameters", parameters));
  }

  @Override
  public String getMessage() {
    return name + " " + parameters;
  }
}
