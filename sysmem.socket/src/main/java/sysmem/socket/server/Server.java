package sysmem.socket.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.api.peer.Peers;
import sysmem.socket.allocator.AllocatorInterface;
import sysmem.socket.allocator.UserBudget;
import sysmem.socket.allocator.Visit;
import sysmem.support.component.Threads;
import sysmem.support.linux.StreamListener;
import sysmem.support.linux.StreamSocket;

/** Accepts processes, and gives each a client and a thread of its own. */
public final class Server implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Server.class);
  private static final Duration STOP_PATIENCE = Duration.ofSeconds(1);
  private static final Duration ACCEPT_PAUSE = Duration.ofMillis(100);
  private static final int HANG_UP_THREADS = 4;

  private final Peers.Bridge bridge;
  private final AllocatorInterface service;
  private final Admissions admissions;
  private final @Nullable SocketFile file;
  private final StreamListener listener;
  private final Map<Connection, Thread> connections = new ConcurrentHashMap<>();
  private final Set<Visit> visits = ConcurrentHashMap.newKeySet();
  private final Thread acceptor = Threads.named("sysmem-socket").newThread(this::acceptAll);

  /** Never shut down, as a hang-up can come at any time. Its threads end when idle. */
  private final ThreadPoolExecutor hangUps =
      new ThreadPoolExecutor(
          HANG_UP_THREADS,
          HANG_UP_THREADS,
          1,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          Threads.named("sysmem-hang-up"));

  /** Starts to serve, or throws {@link SysmemException}. */
  public Server(Endpoint endpoint, Peers peers, AllocatorInterface service) {
    this.service = service;
    admissions = new Admissions(endpoint.maxConnections(), endpoint.maxUserConnections());
    hangUps.allowCoreThreadTimeOut(true);
    bridge = peers.openBridge();
    try {
      file = endpoint.path().map(path -> new SocketFile(path, endpoint)).orElse(null);
      listener = file == null ? StreamListener.activated() : file.listener;
    } catch (RuntimeException e) {
      bridge.close();
      throw e;
    }
    acceptor.start();
  }

  private void acceptAll() {
    try (listener) {
      while (true) {
        try {
          Optional<StreamSocket> accepted = listener.accept();
          if (accepted.isEmpty()) {
            return;
          }
          admit(accepted.get());
        } catch (SysmemException | OutOfMemoryError e) {
          LOG.info("A connection must wait, or is lost: {}", e.getMessage());
          var _ = listener.isStoppedWithin(ACCEPT_PAUSE);
        }
      }
    }
  }

  private void admit(StreamSocket socket) {
    var undo = new ArrayDeque<Runnable>();
    undo.push(socket::close);
    try {
      StreamSocket.Credentials who = socket.peer();
      Visit visit = beginVisit(who);
      undo.add(visit::leave);
      undo.add(visit.chargeDescriptors(1));
      var connection = new Connection(socket, visit, service, who.pid());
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
      Connection.sayLastWords(socket, AllocatorInterface.failed(refusal));
    } finally {
      undo.forEach(Runnable::run);
    }
  }

  private Visit beginVisit(StreamSocket.Credentials who) {
    UserBudget budget = admissions.enter(who.uid());
    try {
      var visit =
          new Visit(
              bridge.admit(who.uid(), who.pid(), nameOf(who.pid())),
              budget,
              hangUps,
              ended -> {
                visits.remove(ended);
                admissions.leave(who.uid());
              });
      visits.add(visit);
      return visit;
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
    if (file != null) {
      file.delete();
    }
    listener.stop();
    long endNanos = System.nanoTime() + STOP_PATIENCE.toNanos();
    await(acceptor, endNanos);
    connections.keySet().forEach(Connection::stop);
    connections.values().forEach(thread -> await(thread, endNanos));
    visits.forEach(Visit::hangUp);
    bridge.close();
  }

  private static void await(Thread thread, long endNanos) {
    try {
      if (thread.isAlive() && !thread.join(Duration.ofNanos(endNanos - System.nanoTime()))) {
        LOG.warn("{} is slow to end, and is left to finish", thread.getName());
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
  }
}
