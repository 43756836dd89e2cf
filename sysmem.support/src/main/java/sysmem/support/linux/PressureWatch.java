package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.support.component.Threads;
import sysmem.support.internal.linux.Syscall;

/**
 * Has Linux report memory pressure (PSI). Its thread sleeps in the kernel until there is some.
 * Before Linux 6.4 only a privileged process may ask for that, so any other looks every 2 seconds.
 */
public final class PressureWatch implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(PressureWatch.class);

  /** Without privilege, the window must be a multiple of this. */
  private static final long WINDOW_MICROS = 2_000_000;

  private final @Nullable Descriptor trigger;
  private final Descriptor stop;
  private boolean closed;

  /**
   * Calls back, at most every 2 seconds, whenever tasks have stalled on memory for so long within 2
   * seconds.
   *
   * @param file {@code /proc/pressure/memory}, or a cgroup's {@code memory.pressure}
   */
  public PressureWatch(Path file, Duration stall, Runnable onPressure) {
    // A kernel without PSI is refused here, where the caller hears of it.
    var _ = stalledMicros(file);
    stop =
        Descriptor.adopt(
            (int) Syscall.EVENTFD2.call("a pressure watch", 0, Descriptor.READ_ONLY), "an eventfd");
    trigger = tryTrigger(file, stall);
    Threads.named("sysmem-pressure").newThread(() -> watch(file, stall, onPressure)).start();
  }

  /** A new watch without privilege is also told of stall from before it began. */
  static Runnable onlyForNewStall(LongSupplier totalMicros, Duration stall, Runnable onPressure) {
    var reportedMicros = new AtomicLong(totalMicros.getAsLong());
    return () -> {
      long nowMicros = totalMicros.getAsLong();
      if (nowMicros - reportedMicros.get() >= TimeUnit.MICROSECONDS.convert(stall)) {
        reportedMicros.set(nowMicros);
        onPressure.run();
      }
    };
  }

  private static long stalledMicros(Path file) {
    try {
      return Long.parseLong(ProcFile.after("some ", file.toString()).replaceFirst(".*total=", ""));
    } catch (SysmemException e) {
      throw new SysmemException(
          e.status(),
          e.getMessage() + "; the kernel needs CONFIG_PSI, and perhaps psi=1 on its command line",
          e);
    }
  }

  private static @Nullable Descriptor tryTrigger(Path file, Duration stall) {
    Descriptor opened = null;
    try (Arena arena = Arena.ofConfined()) {
      opened = Descriptor.open(file, Descriptor.READ_WRITE);
      write(
          opened,
          arena.allocateFrom("some " + TimeUnit.MICROSECONDS.convert(stall) + " " + WINDOW_MICROS));
      return opened;
    } catch (SysmemException e) {
      LOG.info("Memory pressure is polled, as the kernel sets no trigger: {}", e.getMessage());
      if (opened != null) {
        opened.close();
      }
      return null;
    }
  }

  private void pollUntilStopped(LongSupplier totalMicros, Duration stall, Runnable onPressure) {
    Runnable look = onlyForNewStall(totalMicros, stall, onPressure);
    while (Poll.await(Duration.of(WINDOW_MICROS, ChronoUnit.MICROS), Poll.READABLE, stop) == 0) {
      look.run();
      // Stall counts within one window, and does not add up over many.
      look = onlyForNewStall(totalMicros, stall, onPressure);
    }
  }

  private void watch(Path file, Duration stall, Runnable onPressure) {
    try {
      LongSupplier totalMicros = () -> stalledMicros(file);
      if (trigger == null) {
        pollUntilStopped(totalMicros, stall, onPressure);
        return;
      }
      Runnable onEvent = onlyForNewStall(totalMicros, stall, onPressure);
      while (Poll.await(Duration.ofSeconds(Integer.MAX_VALUE), Poll.URGENT, trigger, stop)
          == Poll.URGENT) {
        onEvent.run();
      }
    } catch (SysmemException e) {
      LOG.warn("Memory pressure is no longer watched: {}", e.getMessage());
    } finally {
      synchronized (this) {
        closed = true;
        if (trigger != null) {
          trigger.close();
        }
        stop.close();
      }
    }
  }

  /** Tells the thread to end, and does not wait for it, as the callback may be the caller. */
  @Override
  public synchronized void close() {
    if (!closed) {
      try (Arena arena = Arena.ofConfined()) {
        write(stop, arena.allocateFrom(JAVA_LONG, 1));
      }
    }
  }

  private static void write(Descriptor file, MemorySegment bytes) {
    Syscall.WRITE.call(file.toString(), file.number(), bytes.address(), bytes.byteSize());
  }
}
