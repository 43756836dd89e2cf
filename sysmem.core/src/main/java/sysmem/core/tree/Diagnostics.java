package sysmem.core.tree;

import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.constraints.Limits;
import sysmem.core.runtime.client.Client;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.text.Printable;

/** One collection's name, log and warning about silent participants. Guarded by the tree's lock. */
final class Diagnostics {
  private static final Logger LOG = LoggerFactory.getLogger(TokenTree.class);
  private static final Duration WARNING_DELAY = Duration.ofSeconds(5);

  private final TreeLock lock;
  private final Scheduler scheduler;

  private String name;
  private long namePriority = -1;
  private boolean verbose;

  /** Whose share of the log the lines take: who began the collection, or asked for more lines. */
  private Client source;

  Diagnostics(TreeLock lock, Scheduler scheduler, long collectionId, Client initiator) {
    source = initiator;
    this.lock = lock;
    this.scheduler = scheduler;

    name = "collection-" + collectionId;
  }

  String name() {
    return name;
  }

  void setName(int priority, String proposed) {
    if (Integer.toUnsignedLong(priority) > namePriority) {
      name = Printable.escape(proposed, Limits.MAX_NAME_CHARACTERS);
      namePriority = Integer.toUnsignedLong(priority);
    }
  }

  void setVerbose(Client asker) {
    source = asker;
    verbose = true;
  }

  void startWarning(Round round) {
    warnAfter(round, WARNING_DELAY);
  }

  void warnAfter(Round round, Duration delay) {
    round.warning.cancel();
    round.warning =
        scheduler.schedule(
            delay,
            () ->
                lock.run(
                    () -> {
                      List<String> silent =
                          round.top.failure == null
                              ? TreeReport.unanswered(round.top.subtree(_ -> true))
                              : List.of();
                      if (!silent.isEmpty()) {
                        warn("is still waiting: " + String.join("; ", silent));
                      }
                    }));
  }

  void warn(String message) {
    log(message, LOG::warn);
  }

  void error(String message) {
    log(message, LOG::error);
  }

  /** Whoever asks for verbose logging gets it, even on a board that logs only warnings. */
  void info(String message) {
    if (LOG.isInfoEnabled()) {
      log(message, LOG::info);
    } else if (verbose) {
      warn(message);
    }
  }

  /** Logs only if a participant asked for verbose logging. */
  void detail(Supplier<String> message) {
    if (verbose) {
      info(message.get());
    }
  }

  private void log(String message, Consumer<String> level) {
    String line = "Collection '" + name + "' " + message;
    Client charged = source;
    lock.defer(() -> charged.log(line, level));
  }
}
