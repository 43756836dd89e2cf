package sysmem.tools.launcher.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintStream;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.support.internal.log.RateLimits;

/**
 * Standard error for a service: it never blocks, each class that logs has its own rate limit, and
 * each line has its priority if it goes to the journal.
 */
public final class ServiceLog extends PrintStream {
  private static final Map<String, String> PRIORITIES =
      Map.of("ERROR", "<3>", "WARN", "<4>", "INFO", "<6>", "DEBUG", "<7>");

  private static final Duration DRAIN_TIMEOUT = Duration.ofSeconds(1);

  private final RateLimits limits = new RateLimits(300, Duration.ofMillis(200));
  private final NonBlockingOutput output;
  private final boolean isLimited;
  private final boolean isJournal = System.getenv("JOURNAL_STREAM") != null;

  /** Whether the latest record was dropped, so that its stack trace is too. */
  private boolean isDropping;

  /** Writes to another stream. */
  public ServiceLog(PrintStream target, boolean isLimited) {
    this(new NonBlockingOutput(target), isLimited);
  }

  private ServiceLog(NonBlockingOutput output, boolean isLimited) {
    super(output, false, UTF_8);
    this.output = output;
    this.isLimited = isLimited;
  }

  /** Gives what has been logged a moment to go out. */
  public void drain() {
    output.drain(DRAIN_TIMEOUT);
  }

  private static String source() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames
                    .map(StackWalker.StackFrame::getClassName)
                    .filter(
                        name ->
                            !name.equals(ServiceLog.class.getName())
                                && !name.startsWith("org.slf4j.")
                                && !name.startsWith("org.apache.felix.gogo.runtime.threadio."))
                    .findFirst()
                    .orElse(""));
  }

  /** SLF4J's simple logger prints each record so. */
  @Override
  public synchronized void println(@Nullable String record) {
    Optional<String> ending = isLimited ? limits.admit(source()) : Optional.of("");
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
