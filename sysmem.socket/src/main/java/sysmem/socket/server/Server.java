package sysmem.socket.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.api.peer.Peers;
import sysmem.socket.allocator.AllocatorInterface;
import sysmem.socket.allocator.PeerContext;
import sysmem.socket.allocator.UserBudget;
import sysmem.support.component.Threads;
import sysmem.support.linux.StreamSocket;

/** Gives each process that connects a client and a thread of its own. */
public final class Server implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Server.class);
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(1);

  private final Peers.Bridge bridge;
  private final AllocatorInterface service;
  private final Admissions admissions = new Admissions();
  private final Map<Connection, Thread> connections = new ConcurrentHashMap<>();
  private final Set<PeerContext> contexts = ConcurrentHashMap.newKeySet();
  private volatile Acceptor acceptor;

  /** Starts to serve, or throws {@link SysmemException}. */
  public Server(Endpoint endpoint, Peers peers, AllocatorInterface service) {
    this.service = service;
    admissions.setLimits(endpoint.maxConnections(), endpoint.maxUserConnections());
    bridge = peers.openBridge();
    try {
      acceptor = new Acceptor(endpoint, this::admit);
    } catch (RuntimeException e) {
      bridge.close();
      throw e;
    }
  }

  /**
   * Puts new settings in force, or throws {@link SysmemException}. Every client stays connected.
   */
  public void reconfigure(Endpoint endpoint) {
    Acceptor former = acceptor;
    if (former.path().map(Path::toAbsolutePath).equals(endpoint.path().map(Path::toAbsolutePath))) {
      former.setPermissions(endpoint);
    } else {
      acceptor = new Acceptor(endpoint, this::admit);
      former.close();
    }
    admissions.setLimits(endpoint.maxConnections(), endpoint.maxUserConnections());
  }

  /** Throws unless a client that connects is answered. */
  public void selfTest() {
    SocketSelfTest.run(acceptor, this::admit);
  }

  private void admit(StreamSocket socket) {
    var undo = new ArrayDeque<Runnable>();
    undo.push(socket::close);
    try {
      StreamSocket.Credentials who = socket.peer();
      PeerContext context = newContext(who);
      undo.add(context::leave);
      undo.add(context.chargeDescriptors(1));
      var connection = new Connection(socket, context, service, who.pid());
      undo.add(() -> connections.remove(connection));
      List<Runnable> end = List.copyOf(undo);
      Thread thread =
          Threads.named("sysmem-peer-" + who.pid())
              .newThread(
                  () -> {
                    try {
                      connection.run();
                    } finally {
                      end.forEach(Runnable::run);
                    }
                  });
      connections.put(connection, thread);
      thread.start();
      undo.clear();
    } catch (SysmemException refusal) {
      LOG.info("A process is turned away: {}", refusal.getMessage());
      Connection.sendFinalError(socket, AllocatorInterface.failed(refusal));
    } finally {
      undo.forEach(Runnable::run);
    }
  }

  private PeerContext newContext(StreamSocket.Credentials who) {
    UserBudget budget = admissions.enter(who.uid());
    try {
      var context =
          new PeerContext(
              bridge.admit(who.uid(), who.pid(), nameOf(who.pid())),
              budget,
              ended -> {
                contexts.remove(ended);
                admissions.leave(who.uid());
              });
      contexts.add(context);
      return context;
    } catch (RuntimeException e) {
      admissions.leave(who.uid());
      throw e;
    }
  }

  /** It is the process's own claim, and only a label. */
  private static String nameOf(long pid) {
    try {
      return new String(Files.readAllBytes(Path.of("/proc/" + pid + "/comm")), UTF_8).strip();
    } catch (IOException _) {
      return "unknown";
    }
  }

  /** Hangs up on everyone, which fails their nodes. They keep the buffers that they have. */
  @Override
  public void close() {
    acceptor.close();
    long endNanos = System.nanoTime() + STOP_TIMEOUT.toNanos();
    connections.keySet().forEach(Connection::stop);
    connections
        .values()
        .forEach(thread -> await(thread, Duration.ofNanos(endNanos - System.nanoTime())));
    contexts.forEach(PeerContext::hangUp);
    bridge.close();
  }

  static void await(Thread thread, Duration timeout) {
    try {
      if (thread.isAlive() && !thread.join(timeout)) {
        LOG.warn("{} is slow to end, and is left to finish", thread.getName());
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
  }
}
