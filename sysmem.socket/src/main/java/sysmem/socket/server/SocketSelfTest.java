package sysmem.socket.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.json.JsonObject;
import java.io.ByteArrayInputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.socket.varlink.Messages;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.StreamSocket;

/** Shows that the service works, by connecting to it and asking for a token. */
final class SocketSelfTest {
  private static final Duration TIMEOUT = Duration.ofSeconds(2);
  private static final String CALL = "{\"method\": \"org.sysmem.allocator.AllocateShared\"}\0";

  private SocketSelfTest() {}

  /** Throws if there is no answer, or a wrong one. */
  static void run(Acceptor acceptor, Consumer<StreamSocket> admit) {
    if (!acceptor.isListening()) {
      throw new SysmemException(Status.INTERNAL, "it no longer accepts connections");
    }
    acceptor.path().ifPresentOrElse(SocketSelfTest::call, () -> callOnPrivateSocket(admit));
  }

  /** We may not know where systemd's socket is, or be allowed to connect to it. */
  private static void callOnPrivateSocket(Consumer<StreamSocket> admit) {
    Path path = Path.of(System.getProperty("java.io.tmpdir"), "sysmem-" + UUID.randomUUID());
    try (var _ =
        new Acceptor(new Endpoint(Optional.of(path), 0600, Optional.empty(), 1, 1), admit)) {
      call(path);
    }
  }

  private static void call(Path path) {
    byte[] bytes = new byte[4096];
    try (StreamSocket socket = StreamSocket.connect(path)) {
      try {
        socket.send(CALL.getBytes(UTF_8), TIMEOUT);
      } catch (SysmemException _) {
        // A client that is turned away still gets a reply.
        socket.shutDown();
      }
      StreamSocket.Received received =
          socket
              .receive(bytes, 1, TIMEOUT)
              .filter(reply -> reply.byteCount() > 0)
              .orElseThrow(
                  () -> new SysmemException(Status.INTERNAL, "it does not answer a client"));
      received.descriptors().forEach(Descriptor::close);
      JsonObject reply =
          Messages.JSON
              .createReader(new ByteArrayInputStream(bytes, 0, received.byteCount() - 1))
              .readObject();
      // A service that is at a limit works.
      if (received.descriptors().isEmpty()
          && !reply
              .getJsonObject("parameters")
              .getString("status", "")
              .equals(Status.NO_MEMORY.name())) {
        throw new SysmemException(Status.INTERNAL, "it answers a client with " + reply);
      }
    }
  }
}
