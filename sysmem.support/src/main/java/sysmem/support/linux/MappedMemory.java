package sysmem.support.linux;

import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.Syscall;

/**
 * A mapping that a heap holds. Its segment belongs to no arena, because closing a shared arena
 * stops every thread; so the heap itself must make sure that nobody uses the segment after {@link
 * #close}. Clients only ever get {@link Segments#view}s.
 */
public final class MappedMemory implements AutoCloseable {
  private final MemorySegment segment;
  private final AtomicBoolean mapped = new AtomicBoolean(true);

  @SuppressWarnings("restricted")
  MappedMemory(long address, long sizeBytes) {
    segment = MemorySegment.ofAddress(address).reinterpret(sizeBytes);
  }

  /** Returns the mapped bytes. */
  public MemorySegment segment() {
    if (!mapped.get()) {
      throw new SysmemException(Status.BAD_STATE, "the memory is unmapped");
    }
    return segment;
  }

  @Override
  public void close() {
    if (mapped.getAndSet(false)) {
      Syscall.MUNMAP.call("a mapping", segment.address(), segment.byteSize());
    }
  }
}
