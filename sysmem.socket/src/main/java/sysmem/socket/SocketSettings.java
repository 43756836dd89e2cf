package sysmem.socket;

import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.nio.file.attribute.GroupPrincipal;
import java.util.Map;
import java.util.Optional;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import sysmem.socket.server.Endpoint;
import sysmem.support.component.Settings;
import sysmem.support.linux.StreamListener;
import sysmem.support.text.Printable;

/** Works out where to listen. */
final class SocketSettings {
  /** The framework property that names the socket file, and so overrides the configuration's. */
  private static final String PATH_PROPERTY = "sysmem.socket.path";

  private SocketSettings() {}

  /** Returns nothing if nobody has asked for a socket: the bundle alone opens none. */
  static Optional<Endpoint> endpoint(
      SocketConfig config, Map<String, ?> properties, BundleContext context) {
    String given = context.getProperty(PATH_PROPERTY);
    boolean activated = given == null && StreamListener.isActivated();
    if (given == null && !activated && !properties.containsKey(Constants.SERVICE_PID)) {
      return Optional.empty();
    }
    Path path = Settings.parse("path", given == null ? config.path() : given, SocketSettings::path);
    return Optional.of(
        new Endpoint(
            activated ? Optional.empty() : Optional.of(path),
            Settings.parse("mode", config.mode(), SocketSettings::mode),
            Settings.parse("group", config.group().strip(), SocketSettings::group),
            config.max_connections(),
            config.max_user_connections()));
  }

  private static Path path(String text) {
    if (text.isBlank()) {
      throw new IllegalArgumentException("it cannot be blank");
    }
    return Path.of(text);
  }

  private static int mode(String text) {
    if (!text.strip().matches("0?[0-7]{3}")) {
      throw new IllegalArgumentException(
          "'" + Printable.escape(text, 48) + "' is not three octal digits, such as 0660");
    }
    return Integer.parseInt(text.strip(), 8);
  }

  private static Optional<GroupPrincipal> group(String name) {
    try {
      return name.isEmpty()
          ? Optional.empty()
          : Optional.of(
              FileSystems.getDefault()
                  .getUserPrincipalLookupService()
                  .lookupPrincipalByGroupName(name));
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "there is no group '" + Printable.escape(name, 48) + "'", e);
    }
  }
}
