package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.support.component.Threads;
import sysmem.support.internal.linux.Architecture;
import sysmem.support.internal.linux.Syscall;

/**
 * One thread that sleeps in epoll for everyone who must not sleep in the kernel themselves. It
 * ends, and closes its descriptors, with the last wait.
 */
final class Poller {
  private static final Logger LOG = LoggerFactory.getLogger(Poller.class);
  private static final int EPOLL_CTL_ADD = 1;
  private static final int EPOLL_CTL_DEL = 2;
  private static final int EDGE_TRIGGERED = 1 << 31;
  private static final int CLOEXEC = Descriptor.READ_ONLY;
  private static final long STOP_ID = 0;

  /** {@code struct epoll_event} is packed on x86-64 alone. */
  private static final long DATA_OFFSET = Architecture.current() == Architecture.X86_64 ? 4 : 8;

  private static final Object LOCK = new Object();
  private static @Nullable Poller current;

  private final Descriptor epoll;
  private final Descriptor stop;
  private final Map<Long, Runnable> actions = new ConcurrentHashMap<>();
  private long nextId = STOP_ID + 1;

  private Poller() {
    epoll = Descriptor.adopt((int) Syscall.EPOLL_CREATE1.call("a wait", CLOEXEC), "epoll");
    try {
      stop = Descriptor.adopt((int) Syscall.EVENTFD2.call("a wait", 0, CLOEXEC), "an eventfd");
    } catch (SysmemException e) {
      epoll.close();
      throw e;
    }
  }

  /**
   * Runs a quick action each time that a descriptor becomes ready, and returns what stops that. It
   * may run once more after stopping.
   */
  static Runnable watch(Descriptor file, short events, Runnable action) {
    // A copy, as epoll takes each number only once.
    Descriptor copy = Descriptor.duplicate(file.number());
    try {
      Runnable stopWatching = watchAlone(copy, events, action);
      return () -> {
        try (copy) {
          stopWatching.run();
        }
      };
    } catch (RuntimeException e) {
      copy.close();
      throw e;
    }
  }

  /**
   * Does the same for a descriptor that nobody else watches, and that stays open until the watch
   * has stopped.
   */
  static Runnable watchAlone(Descriptor file, short events, Runnable action) {
    synchronized (LOCK) {
      Poller poller = current == null ? start() : current;
      long id = poller.nextId++;
      poller.actions.put(id, action);
      try {
        poller.control(EPOLL_CTL_ADD, file, events, id);
      } catch (SysmemException e) {
        poller.forget(id);
        throw e;
      }
      return () -> poller.remove(file, id);
    }
  }

  private static Poller start() {
    var poller = new Poller();
    try {
      poller.control(EPOLL_CTL_ADD, poller.stop, Poll.READABLE, STOP_ID);
    } catch (SysmemException e) {
      poller.close();
      throw e;
    }
    Threads.named("sysmem-poller").newThread(poller::run).start();
    current = poller;
    return poller;
  }

  private void remove(Descriptor file, long id) {
    synchronized (LOCK) {
      try {
        control(EPOLL_CTL_DEL, file, (short) 0, id);
      } finally {
        forget(id);
      }
    }
  }

  private void forget(long id) {
    actions.remove(id);
    if (actions.isEmpty()) {
      current = null;
      try (Arena arena = Arena.ofConfined()) {
        Syscall.WRITE.call(
            "an eventfd", stop.number(), arena.allocateFrom(JAVA_LONG, 1).address(), Long.BYTES);
      }
    }
  }

  private void control(int operation, Descriptor file, short events, long id) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment event = arena.allocate(JAVA_LONG, 2);
      event.set(JAVA_INT, 0, events | EDGE_TRIGGERED);
      event.set(ValueLayout.JAVA_LONG_UNALIGNED, DATA_OFFSET, id);
      Syscall.EPOLL_CTL.call(
          file.toString(), epoll.number(), operation, file.number(), event.address());
    }
  }

  private void run() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment event = arena.allocate(JAVA_LONG, 2);
      for (long id = next(event); id != STOP_ID; id = next(event)) {
        try {
          actions.getOrDefault(id, () -> {}).run();
        } catch (RuntimeException e) {
          LOG.error("Acting on a descriptor that is ready", e);
        }
      }
    }
    synchronized (LOCK) {
      close();
    }
  }

  private long next(MemorySegment event) {
    Syscall.EPOLL_PWAIT.call("epoll", epoll.number(), event.address(), 1, -1);
    return event.get(ValueLayout.JAVA_LONG_UNALIGNED, DATA_OFFSET);
  }

  private void close() {
    epoll.close();
    stop.close();
  }
}
