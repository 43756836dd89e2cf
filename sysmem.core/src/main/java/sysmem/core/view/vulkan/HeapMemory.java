package sysmem.core.view.vulkan;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferHandle;
import sysmem.api.Mapping;

/** Device memory that is a buffer, from one of the heaps or imported. */
final class HeapMemory extends MemoryObject {
  private final BufferHandle handle;
  private final Runnable onClosed;
  private volatile @Nullable Mapping mapping;

  HeapMemory(BufferHandle handle, long sizeBytes, int typeIndex, Runnable onClosed) {
    super(handle.id(), sizeBytes, typeIndex);
    this.handle = handle;
    this.onClosed = onClosed;
  }

  @Override
  public Optional<BufferHandle> handle() {
    return Optional.of(handle);
  }

  @Override
  public long committedBytes() {
    return handle.committedBytes();
  }

  @Override
  public void setPriority(double priority) {
    handle.setPriority(priority);
  }

  @Override
  MemorySegment openMapping() {
    Mapping opened = handle.map();
    mapping = opened;
    return opened.segment();
  }

  @Override
  void closeMapping() {
    Optional.ofNullable(mapping).ifPresent(Mapping::close);
  }

  @Override
  void free() {
    handle.close();
    onClosed.run();
  }
}
