package sysmem.core.memory.handle;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import sysmem.api.CpuAccess;
import sysmem.api.inspect.HoldDTO;
import sysmem.core.memory.allocation.Hold;
import sysmem.core.memory.allocation.Window;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.journal.Origin;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.support.linux.Segments;

/**
 * A buffer's memory under an arena's lifetime. It holds the buffer until that arena closes, come
 * what may.
 */
class View extends Hold {

  private final Window window;
  private final boolean writable;

  View(Window window, boolean writable, Origin origin) {
    super(window, HoldDTO.Kind.MAPPING, origin);
    this.window = window;
    this.writable = writable;
  }

  /** Everything that can reach the result can also reach the arena. */
  final MemorySegment openIn(Arena arena, Client owner) {
    acquire(owner);
    boolean synced = false;
    try {
      MemorySegment memory = window.memory();
      buffer.lease().sync(true, direction());
      synced = true;
      return Segments.view(
          writable ? memory : memory.asReadOnly(),
          arena,
          LeakDetector.keeping(arena, this::unmapped));
    } catch (RuntimeException e) {
      if (synced) {
        unmapped();
      }
      release();
      throw e;
    }
  }

  void unmapped() {
    buffer.endCpuAccess(direction());
    asOwner(this::release);
  }

  private CpuAccess.Direction direction() {
    return writable ? CpuAccess.Direction.READ_WRITE : CpuAccess.Direction.READ;
  }
}
