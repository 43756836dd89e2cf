package sysmem.core.handle;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.CpuAccess;
import sysmem.core.allocation.Window;
import sysmem.core.client.Client;
import sysmem.support.linux.Segments;

/**
 * A buffer's memory under an arena's lifetime. It holds the buffer until that arena closes, come
 * what may.
 */
class View extends Hold {
  private static final Logger LOG = LoggerFactory.getLogger(View.class);

  private final Window window;
  private final boolean writable;

  View(Window window, Client owner, boolean writable) {
    super(window.buffer(), owner);
    this.window = window;
    this.writable = writable;
  }

  final MemorySegment openIn(Arena arena) {
    acquire();
    boolean synced = false;
    try {
      MemorySegment memory = window.memory();
      buffer.lease().sync(true, direction());
      synced = true;
      return Segments.view(writable ? memory : memory.asReadOnly(), arena, this::unmapped);
    } catch (RuntimeException e) {
      if (synced) {
        unmapped();
      }
      release();
      throw e;
    }
  }

  @Override
  public void ownerStopped(Client owner) {
    LOG.warn(
        "{} has stopped with {} still mapped; the memory is kept until that arena closes",
        owner,
        buffer);
  }

  private void unmapped() {
    buffer.endCpuAccess(direction());
    release();
  }

  private CpuAccess.Direction direction() {
    return writable ? CpuAccess.Direction.READ_WRITE : CpuAccess.Direction.READ;
  }
}
