package sysmem.tools.launcher.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import sysmem.support.component.Threads;

/**
 * Passes whole lines to a stream that may stall, such as a full pipe. A writer waits a moment for
 * its line to go out, so that a crash loses nothing. Once such a wait has timed out, nobody waits
 * until the stream has caught up, and lines that there is no room for are counted and dropped.
 */
final class NonBlockingOutput extends OutputStream {
  private static final int MAX_QUEUED_BYTES = 256 << 10;
  private static final Duration WRITE_TIMEOUT = Duration.ofMillis(20);

  private final PrintStream target;
  private final ExecutorService writer =
      Executors.newSingleThreadExecutor(Threads.named("sysmem-log"));
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private final AtomicInteger queuedBytes = new AtomicInteger();
  private CompletableFuture<?> latest = CompletableFuture.allOf();
  private long droppedCount;

  NonBlockingOutput(PrintStream target) {
    this.target = target;
  }

  @Override
  public void write(int value) {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public synchronized void write(byte[] bytes, int offset, int length) {
    line.write(bytes, offset, length);
    if (length > 0 && (bytes[offset + length - 1] == '\n' || line.size() > MAX_QUEUED_BYTES)) {
      flush();
    }
  }

  @Override
  public synchronized void flush() {
    if (line.size() == 0) {
      return;
    }
    boolean isStalled = !latest.isDone();
    if (queuedBytes.get() > MAX_QUEUED_BYTES) {
      droppedCount++;
    } else {
      reportDropped();
      send(line.toByteArray());
    }
    line.reset();
    if (!isStalled) {
      await(latest, WRITE_TIMEOUT);
    }
  }

  /** Waits until all has gone out, or the time is up. */
  void drain(Duration timeout) {
    CompletableFuture<?> last;
    synchronized (this) {
      flush();
      reportDropped();
      last = latest;
    }
    await(last, timeout);
  }

  private void reportDropped() {
    if (droppedCount > 0) {
      send(
          (droppedCount + " lines were left out, as the log was not being read\n").getBytes(UTF_8));
      droppedCount = 0;
    }
  }

  private void send(byte[] bytes) {
    queuedBytes.addAndGet(bytes.length);
    latest =
        CompletableFuture.runAsync(
            () -> {
              target.writeBytes(bytes);
              target.flush();
              queuedBytes.addAndGet(-bytes.length);
            },
            writer);
  }

  private static void await(CompletableFuture<?> written, Duration timeout) {
    try {
      var _ = written.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException _) {
      return;
    }
  }
}
