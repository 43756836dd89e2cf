package sysmem.streams.internal;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import sysmem.api.BufferHandle;

/** One buffer of a share. */
final class Slot {
  final Share share;
  final long id;
  final int index;
  final List<BufferHandle> handles;
  final Map<Class<?>, AutoCloseable> kept = new ConcurrentHashMap<>();
  final long addedNanos = System.nanoTime();
  long idleSinceNanos = addedNanos;

  /** Frames and loans. */
  int useCount;

  /** Whether the user has a frame of it. */
  boolean isHeld;

  /** Whether it is closed as soon as it has no use. */
  boolean isGone;

  Slot(Share share, int index, List<BufferHandle> handles) {
    this.share = share;
    this.id = handles.getFirst().id();
    this.index = index;
    this.handles = handles;
  }

  void close() {
    for (AutoCloseable each : kept.values()) {
      try {
        each.close();
      } catch (Exception e) {
        End.LOG.warn("What was kept with a buffer cannot be closed", e);
      }
    }
    handles.forEach(BufferHandle::close);
  }

  void endUse() {
    useCount--;
    idleSinceNanos = System.nanoTime();
  }
}
