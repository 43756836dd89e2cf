package sysmem.tools.launcher.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintStream;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.support.report.RateLimit;

/**
 * Standard error for a service: at a bounded rate, and with each line's priority if that goes to
 * the journal.
 */
public final class ServiceLog extends PrintStream {
  private static final Map<String, String> PRIORITIES =
      Map.of("ERROR", "<3>", "WARN", "<4>", "INFO", "<6>", "DEBUG", "<7>");

  private final RateLimit limit = new RateLimit(300, Duration.ofMillis(200), System::nanoTime);
  private final boolean isJournal = System.getenv("JOURNAL_STREAM") != null;

  /** Whether the latest record was dropped, so that its stack trace is too. */
  private boolean isDropping;

  /** Writes to another stream. */
  public ServiceLog(PrintStream target) {
    super(target, true, UTF_8);
  }

  /** SLF4J's simple logger prints each record so. */
  @Override
  public synchronized void println(@Nullable String record) {
    Optional<String> ending = limit.admit();
    isDropping = ending.isEmpty();
    if (ending.isPresent()) {
      String text = record + ending.get();
      String priority = PRIORITIES.get(text.split(" ", 2)[0]);
      super.println(
          isJournal && priority != null
              ? priority + text.substring(text.indexOf(' ') + 1).replace("\n", "\n" + priority)
              : text);
    }
  }

  /** A stack trace's lines come so. */
  @Override
  public synchronized void println(@Nullable Object line) {
    if (!isDropping) {
      super.println(line);
    }
  }
}
