package sysmem.core.tree;

import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.core.runtime.client.DebugInfo;
import sysmem.core.runtime.time.Scheduler;
import sysmem.support.text.Printable;

/** One collection's name, log and warning about silent participants. Guarded by the tree's lock. */
final class Diagnostics {
  private static final Logger LOG = LoggerFactory.getLogger(TokenTree.class);
  private static final Duration WARNING_DELAY = Duration.ofSeconds(5);

  private final TreeLock lock;
  private final Scheduler scheduler;
  private final TreeNode root;
  private String name;
  private long namePriority = Long.MIN_VALUE;
  private boolean verbose;
  private Scheduler.Deadline warning = () -> {};

  Diagnostics(TreeLock lock, Scheduler scheduler, TreeNode root, long collectionId) {
    this.lock = lock;
    this.scheduler = scheduler;
    this.root = root;
    name = "collection-" + collectionId;
  }

  String name() {
    return name;
  }

  void setName(int priority, String proposed) {
    if (priority > namePriority) {
      name = Printable.escape(proposed, DebugInfo.MAX_NAME_CHARACTERS);
      namePriority = priority;
    }
  }

  void setVerbose() {
    verbose = true;
  }

  void startWarning() {
    warnAfter(WARNING_DELAY);
  }

  void warnAfter(Duration delay) {
    warning.cancel();
    warning =
        scheduler.schedule(
            delay,
            () ->
                lock.run(
                    () -> {
                      List<String> silent =
                          root.failure == null
                              ? TreeReport.unanswered(root.subtree(_ -> true))
                              : List.of();
                      if (!silent.isEmpty()) {
                        warn("is still waiting: " + String.join("; ", silent));
                      }
                    }));
  }

  void cancelWarning() {
    warning.cancel();
  }

  void warn(String message) {
    log(message, LOG::warn);
  }

  void error(String message) {
    log(message, LOG::error);
  }

  void info(String message) {
    log(message, LOG::info);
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
