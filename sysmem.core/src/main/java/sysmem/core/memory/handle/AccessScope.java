package sysmem.core.memory.handle;

import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.CpuAccess;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.Window;

/**
 * A bracket of cache maintenance. It holds the buffer only during its two calls, so one left open
 * leaks nothing.
 */
final class AccessScope implements CpuAccess {
  private final Buffer buffer;
  private final Direction direction;
  private final AtomicBoolean open = new AtomicBoolean(true);

  AccessScope(Window window, Direction direction) {
    buffer = window.buffer();
    this.direction = direction;
    var _ = window.memory();
    sync(true);
  }

  @Override
  public void close() {
    if (open.getAndSet(false)) {
      sync(false);
    }
  }

  private void sync(boolean begin) {
    if (buffer.tryRetain()) {
      try {
        buffer.lease().sync(begin, direction);
      } finally {
        buffer.release();
      }
    }
  }
}
