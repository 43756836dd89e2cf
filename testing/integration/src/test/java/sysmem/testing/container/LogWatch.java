package sysmem.testing.container;

import java.io.OutputStream;
import java.io.PrintStream;
import java.util.concurrent.CompletableFuture;

/** Waits for a line of the log, which goes to standard error. */
final class LogWatch implements AutoCloseable {
  private final PrintStream original = System.err;
  private final CompletableFuture<String> found = new CompletableFuture<>();

  LogWatch(String part) {
    System.setErr(
        new PrintStream(OutputStream.nullOutputStream()) {
          @Override
          public void println(String line) {
            if (line.contains(part)) {
              found.complete(line);
            }
          }
        });
  }

  String line() throws Exception {
    return Stage.await(found);
  }

  @Override
  public void close() {
    System.setErr(original);
  }
}
