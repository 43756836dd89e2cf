package sysmem.core.tree;

import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.constraints.Limits;
import sysmem.core.runtime.time.Scheduler;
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

  Diagnostics(TreeLock lock, Scheduler scheduler, long collectionId) {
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

  void setVerbose() {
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
    boolean asked = verbose;
    log(
        message,
        line -> {
          if (asked && !LOG.isInfoEnabled()) {
            LOG.warn(line);
          } else {
            LOG.info(line);
          }
        });
  }

  /** Logs only if a participant asked for verbose logging. */
  void detail(Supplier<String> message) {
    if (verbose) {
      info(message.get());
    }
  }

  private void log(String message, Consumer<String> level) {
    String line = "Collection '" + name + "' " + message;
    lock.defer(() -> level.accept(line));
  }
}
