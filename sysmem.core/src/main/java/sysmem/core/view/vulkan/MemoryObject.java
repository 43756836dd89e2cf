package sysmem.core.view.vulkan;

import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.RangeOp;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.vulkan.DeviceMemory;

/** Vulkan's rules for mapping and flushing, whatever the memory is. */
abstract class MemoryObject implements DeviceMemory {
  private final long id;
  private final long sizeBytes;
  private final int typeIndex;
  private final AtomicBoolean mapped = new AtomicBoolean();
  private final AtomicBoolean closed = new AtomicBoolean();

  MemoryObject(long id, long sizeBytes, int typeIndex) {
    this.id = id;
    this.sizeBytes = sizeBytes;
    this.typeIndex = typeIndex;
  }

  abstract MemorySegment openMapping();

  abstract void closeMapping();

  abstract void free();

  @Override
  public final long id() {
    return id;
  }

  @Override
  public final long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public final int typeIndex() {
    return typeIndex;
  }

  @Override
  public final MemorySegment map() {
    requireOpen();
    require(!mapped.getAndSet(true), "is mapped already");
    try {
      return openMapping().asSlice(0, sizeBytes);
    } catch (RuntimeException e) {
      mapped.set(false);
      throw e;
    }
  }

  @Override
  public final void unmap() {
    require(mapped.get(), "is not mapped");
    closeMapping();
    mapped.set(false);
  }

  @Override
  public final void flush(long offsetBytes, long size) {
    maintain(RangeOp.CACHE_CLEAN, offsetBytes, size);
  }

  @Override
  public final void invalidate(long offsetBytes, long size) {
    maintain(RangeOp.CACHE_INVALIDATE, offsetBytes, size);
  }

  @Override
  public final void close() {
    if (mapped.get()) {
      closeMapping();
      mapped.set(false);
    }
    if (!closed.getAndSet(true)) {
      free();
    }
  }

  final void requireOpen() {
    require(!closed.get(), "is closed");
  }

  private void maintain(RangeOp op, long offsetBytes, long size) {
    require(mapped.get(), "is not mapped");
    long rest = sizeBytes - offsetBytes;
    long length = size == WHOLE_SIZE ? rest : size;
    if (offsetBytes < 0
        || length <= 0
        || length > rest
        || offsetBytes % BoardMemoryModel.ATOM_BYTES != 0
        || (length % BoardMemoryModel.ATOM_BYTES != 0 && length != rest)) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          size
              + " bytes at offset "
              + offsetBytes
              + " are not whole atoms of "
              + BoardMemoryModel.ATOM_BYTES
              + " bytes within "
              + sizeBytes);
    }
    handle().ifPresent(handle -> handle.apply(op, offsetBytes, length));
  }

  private void require(boolean holds, String complaint) {
    if (!holds) {
      throw new SysmemException(Status.BAD_STATE, "memory " + id + " " + complaint);
    }
  }
}
