package sysmem.socket.server;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.support.component.Threads;
import sysmem.support.linux.StreamListener;
import sysmem.support.linux.StreamSocket;

/** Listens on one socket, on a thread of its own. */
final class Acceptor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Acceptor.class);
  private static final Duration RETRY_DELAY = Duration.ofMillis(100);
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(1);

  private final Optional<SocketFile> file;
  private final StreamListener listener;
  private final Thread thread;

  /** Starts to listen, or throws {@link SysmemException}. */
  Acceptor(Endpoint endpoint, Consumer<StreamSocket> admit) {
    file = endpoint.path().map(path -> new SocketFile(path, endpoint));
    listener = file.map(own -> own.listener).orElseGet(StreamListener::activated);
    thread = Threads.named("sysmem-socket").newThread(() -> acceptAll(admit));
    thread.start();
  }

  /** Returns the socket's file, unless that is systemd's. */
  Optional<Path> path() {
    return file.map(own -> own.path);
  }

  boolean isListening() {
    return thread.isAlive();
  }

  void setPermissions(Endpoint endpoint) {
    file.ifPresent(own -> own.setPermissions(endpoint));
  }

  private void acceptAll(Consumer<StreamSocket> admit) {
    try (listener) {
      while (true) {
        try {
          Optional<StreamSocket> accepted = listener.accept();
          if (accepted.isEmpty()) {
            return;
          }
          admit.accept(accepted.get());
        } catch (SysmemException | OutOfMemoryError e) {
          LOG.info("A connection must wait, or is lost: {}", e.getMessage());
          var _ = listener.isStoppedWithin(RETRY_DELAY);
        }
      }
    }
  }

  @Override
  public void close() {
    file.ifPresent(SocketFile::delete);
    listener.stop();
    Server.await(thread, STOP_TIMEOUT);
  }
}
