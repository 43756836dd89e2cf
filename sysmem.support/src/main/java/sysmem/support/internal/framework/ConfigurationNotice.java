package sysmem.support.internal.framework;

import java.util.Dictionary;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.ServiceReference;

/**
 * Says that a component has not put its latest configuration in force. Config Admin cannot tell
 * that to whoever made the change, so the component registers a service with these properties.
 *
 * @param pid the configuration's
 * @param outcome what came of it
 * @param message why
 * @param setting the key at fault; empty if there is none
 */
public record ConfigurationNotice(String pid, Outcome outcome, String message, String setting) {
  /** Finds the services. */
  public static final String FILTER = "(sysmem.notice.outcome=*)";

  /** What came of a configuration. */
  public enum Outcome {
    /** The component is still at work on it. */
    PENDING,
    /** The component has not started, but the board said that it may do without. */
    SKIPPED,
    /** The component has refused it. */
    REFUSED
  }

  /** Reads a service's properties. */
  public static ConfigurationNotice of(ServiceReference<?> service) {
    UnaryOperator<String> read = key -> String.valueOf(service.getProperty("sysmem.notice." + key));
    return new ConfigurationNotice(
        read.apply("pid"),
        Outcome.valueOf(read.apply("outcome")),
        read.apply("message"),
        read.apply("setting"));
  }

  /** Returns the properties to register. */
  public Dictionary<String, String> properties() {
    return FrameworkUtil.asDictionary(
        Map.of(
            "sysmem.notice.pid",
            pid,
            "sysmem.notice.outcome",
            outcome.name(),
            "sysmem.notice.message",
            message,
            "sysmem.notice.setting",
            setting));
  }
}
