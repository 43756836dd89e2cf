package sysmem.tools.launcher;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.osgi.framework.BundleContext;
import org.osgi.util.tracker.ServiceTracker;
import sysmem.tools.launcher.board.BoardException;

/** The Felix Web Console, on loopback and behind a password that is never a default. */
final class WebConsole {
  static final String PASSWORD_VARIABLE = "SYSMEM_CONSOLE_PASSWORD";
  static final List<String> BUNDLES =
      List.of(
          "org.apache.commons.commons-io",
          "org.apache.commons.commons-fileupload",
          "org.owasp.encoder",
          "org.apache.felix.http.jetty12",
          "org.apache.felix.inventory",
          "org.apache.felix.metatype",
          "org.apache.felix.webconsole",
          "tools.webconsole");

  private static final String HOST = "127.0.0.1";
  private static final String USER = "sysmem";
  private static final int PASSWORD_BYTES = 12;
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final int port;
  private final Optional<String> chosenPassword =
      Optional.ofNullable(System.getenv(PASSWORD_VARIABLE)).filter(text -> !text.isBlank());
  private final String password = chosenPassword.orElseGet(WebConsole::newPassword);

  /** Tries the port first, as Jetty would only log that it is taken. */
  WebConsole(int requestedPort) {
    try (var probe = new ServerSocket(requestedPort, 1, InetAddress.ofLiteral(HOST))) {
      port = probe.getLocalPort();
    } catch (IOException | IllegalArgumentException e) {
      throw new BoardException(
          "the console cannot listen on " + HOST + ":" + requestedPort + ": " + e.getMessage());
    }
  }

  private static String newPassword() {
    byte[] bytes = new byte[PASSWORD_BYTES];
    new SecureRandom().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }

  Map<String, String> frameworkProperties() {
    return Map.of(
        "org.apache.felix.http.host",
        HOST,
        "org.osgi.service.http.port",
        Integer.toString(port),
        "felix.webconsole.username",
        USER,
        "felix.webconsole.password",
        password);
  }

  /** Waits until the server runs, and returns what to tell the user. */
  String awaitStart(BundleContext context) {
    var server =
        new ServiceTracker<Object, Object>(
            context, "org.osgi.service.servlet.runtime.HttpServiceRuntime", null);
    server.open(true);
    try {
      if (server.waitForService(PATIENCE.toMillis()) == null) {
        throw new BoardException("the console's web server did not start on port " + port);
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    } finally {
      server.close();
    }
    return "Console: http://"
        + HOST
        + ":"
        + port
        + "/system/console/sysmem, user "
        + USER
        + ", password "
        + (chosenPassword.isPresent() ? "from " + PASSWORD_VARIABLE : password);
  }
}
