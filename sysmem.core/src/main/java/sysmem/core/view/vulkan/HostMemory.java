package sysmem.core.view.vulkan;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import sysmem.api.BufferHandle;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.linux.Segments;

/**
 * Device memory that is the client's own. It hands out only the client's segment, whose arena keeps
 * access safe.
 */
final class HostMemory extends MemoryObject {
  private final MemorySegment memory;
  private final Runnable onFreed;

  HostMemory(long id, MemorySegment memory, int typeIndex, Runnable onFreed) {
    super(id, memory.byteSize(), typeIndex);
    this.memory = memory;
    this.onFreed = onFreed;
  }

  @Override
  public Optional<BufferHandle> handle() {
    return Optional.empty();
  }

  @Override
  public long committedBytes() {
    requireOpen();
    return Segments.residentBytes(memory);
  }

  @Override
  public void setPriority(double priority) {
    throw new SysmemException(
        Status.NOT_SUPPORTED, "imported host memory is never given up, so it has no priority");
  }

  @Override
  MemorySegment openMapping() {
    return memory;
  }

  @Override
  void closeMapping() {
    // The memory was the client's before it was mapped, and stays so.
  }

  @Override
  void free() {
    onFreed.run();
  }
}
