package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import sysmem.support.internal.linux.Syscall;

/** Waits for descriptors. */
final class Poll {
  static final short READABLE = 0x1;
  static final short URGENT = 0x2;
  static final short WRITABLE = 0x4;

  /** Hang-ups and errors come without being asked for. */
  static final short NONE = 0;

  private static final long POLLFD_BYTES = 8;

  private Poll() {}

  /**
   * Waits for events on a descriptor, and tells whether they came. An interrupt does not end the
   * wait. A virtual thread parks, as in the kernel it would keep its carrier from all others.
   */
  static boolean isReadyWithin(Duration timeout, short events, Descriptor descriptor) {
    if (!Thread.currentThread().isVirtual() || !timeout.isPositive()) {
      return await(timeout, events, descriptor) != 0;
    }
    var ready = new CompletableFuture<Boolean>();
    Runnable stopWatching = Poller.watch(descriptor, events, () -> ready.complete(true));
    try {
      return ready
          .completeOnTimeout(false, TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS)
          .join();
    } finally {
      stopWatching.run();
    }
  }

  /**
   * Waits for the events on the first descriptor, or for any other to be readable. Returns the
   * first's events, if any.
   */
  static short await(Duration timeout, short events, Descriptor... descriptors) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment entries = arena.allocate(POLLFD_BYTES * descriptors.length, Integer.BYTES);
      for (int i = 0; i < descriptors.length; i++) {
        entries.set(JAVA_INT, i * POLLFD_BYTES, descriptors[i].number());
        entries.set(ValueLayout.JAVA_SHORT, i * POLLFD_BYTES + 4, i == 0 ? events : READABLE);
      }
      // The kernel counts this down, so a wait that a signal interrupts does not start afresh.
      MemorySegment timespec =
          timeout.isNegative()
              ? arena.allocate(JAVA_LONG, 2)
              : arena.allocateFrom(JAVA_LONG, timeout.toSeconds(), timeout.toNanosPart());
      Syscall.PPOLL.call("a descriptor", entries.address(), descriptors.length, timespec.address());
      return entries.get(ValueLayout.JAVA_SHORT, 6);
    }
  }
}
