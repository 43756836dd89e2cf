package sysmem.testing.stress.soak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import sysmem.api.SysmemException;
import sysmem.socket.Wire;
import sysmem.support.linux.Descriptor;
import sysmem.testing.stress.soak.stage.Stage;

/**
 * Peers of the socket that allocate, check their bytes, and die at a random step. They are
 * connections of this JVM, whose descriptors all close at once as a killed process's do.
 */
final class DyingPeers {
  private static final String CONTIGUOUS = "'physically_contiguous_required': true";

  private final Path socket;
  private final Random random;
  private final AtomicLong finishedCount = new AtomicLong();
  private final AtomicLong killedCount = new AtomicLong();
  private final FutureTask<Void> visits = new FutureTask<>(this::visitUntilClosed);
  private volatile boolean closed;

  DyingPeers(Path socket, long seed) {
    this.socket = socket;
    random = new Random(seed);
    Thread.ofPlatform().daemon().name("peers").start(visits);
  }

  private Void visitUntilClosed() throws IOException {
    while (!closed) {
      try (var wire = new Wire(socket)) {
        visit(wire, random.nextInt(6));
      } catch (SysmemException _) {
        // The service is away, as it is swapped too.
        LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
      }
    }
    return null;
  }

  private void visit(Wire wire, int lastStep) throws IOException {
    Wire.Reply token = wire.call("AllocateShared", "");
    Wire.Reply reply = token;
    if (lastStep > 0 && reply.error().isEmpty()) {
      reply = wire.call("Bind", "'token_fd': 0", token.descriptor());
    }
    if (lastStep > 1 && reply.error().isEmpty()) {
      reply = wire.ask(1, 1 + random.nextInt(4), random.nextBoolean() ? CONTIGUOUS : "");
      for (Descriptor buffer : reply.descriptors()) {
        Path file = Path.of("/proc/self/fd/" + buffer.number());
        assertArrayEquals(
            new byte[4096], Files.readAllBytes(file), "a process got a buffer that is not zeroed");
        Files.write(file, new byte[] {1, 2, 3}, StandardOpenOption.WRITE);
      }
    }
    if (!reply.error().isEmpty()) {
      assertThat(reply.outcome()).containsAnyOf("has stopped", "NotAToken");
    } else if (lastStep == 3) {
      wire.send("{'method': 'org.sysmem.allocator.GetBuffers', 'parameters': {'node': 1}}\0{'meth");
    } else if (lastStep == 4) {
      wire.call("TrackLifetime", "'node': 1, 'buffers_remaining': 0");
    } else if (lastStep == 5) {
      wire.call("Release", "'node': 1");
    }
    (lastStep == 5 ? finishedCount : killedCount).incrementAndGet();
  }

  void finish() throws Exception {
    closed = true;
    visits.get(Stage.PATIENCE.toSeconds(), TimeUnit.SECONDS);
    assertThat(killedCount).hasPositiveValue();
    System.out.println(
        "peers of the socket: " + finishedCount + " left cleanly, " + killedCount + " died");
  }
}
