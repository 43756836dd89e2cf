package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.IntConsumer;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.Syscall;

/**
 * Has Linux say when any process closes or unmaps one of its opens of some memfds for the last
 * time. That is a reason to ask {@link SharedFiles#isHeldElsewhere}, and no answer by itself.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 *
 * @since 1.1
 */
public final class CloseWatch implements AutoCloseable {
  /** Stands for any file, when the kernel has had to drop events. */
  public static final int ANY = -1;

  private static final int CLOEXEC_AND_NONBLOCK = 0x8_0800;
  private static final int IN_CLOSE = 0x18;
  private static final long EVENT_BYTES = 16;
  private static final long EVENTS_AT_ONCE = 256;

  private final Descriptor inotify;
  private final Runnable stopWatching;
  private boolean closed;

  /** Takes what to tell of a watch's number. It must be quick, and must not block. */
  public CloseWatch(IntConsumer onClose) {
    inotify =
        Descriptor.adopt(
            (int) Syscall.INOTIFY_INIT1.call("a watch", CLOEXEC_AND_NONBLOCK), "inotify");
    try {
      stopWatching =
          Poller.watch(inotify, Poll.READABLE, () -> takeEvents().forEach(onClose::accept));
    } catch (SysmemException e) {
      inotify.close();
      throw e;
    }
  }

  /** Watches a descriptor's file, and returns the number of that watch. */
  public synchronized int add(int descriptor) {
    try (Arena arena = Arena.ofConfined()) {
      return (int)
          Syscall.INOTIFY_ADD_WATCH.call(
              "descriptor " + descriptor,
              inotify.number(),
              arena.allocateFrom(Descriptor.pathOf(descriptor).toString()).address(),
              IN_CLOSE);
    }
  }

  /** Ends a watch. */
  public synchronized void remove(int watch) {
    Syscall.INOTIFY_RM_WATCH.callOnce(inotify.number(), watch);
  }

  @Override
  public void close() {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
      inotify.close();
    }
    stopWatching.run();
  }

  private synchronized Set<Integer> takeEvents() {
    var watches = new LinkedHashSet<Integer>();
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment events = arena.allocate(EVENT_BYTES * EVENTS_AT_ONCE, Integer.BYTES);
      // Events of a file have no name after them, so all are of one size.
      for (long bytes = events.byteSize(); !closed && bytes == events.byteSize(); ) {
        bytes = Syscall.READ.call("inotify", inotify.number(), events.address(), events.byteSize());
        for (long offset = 0; offset < bytes; offset += EVENT_BYTES) {
          watches.add(events.get(JAVA_INT, offset));
        }
      }
    } catch (SysmemException e) {
      if (e.status() != Status.UNAVAILABLE) {
        throw e;
      }
    }
    return watches;
  }
}
