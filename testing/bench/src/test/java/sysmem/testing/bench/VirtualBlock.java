package sysmem.testing.bench;

import org.lwjgl.PointerBuffer;
import org.lwjgl.system.MemoryUtil;
import org.lwjgl.util.vma.Vma;
import org.lwjgl.util.vma.VmaVirtualAllocationCreateInfo;
import org.lwjgl.util.vma.VmaVirtualBlockCreateInfo;

/** VMA's virtual block, through LWJGL's unchecked calls. */
final class VirtualBlock implements AutoCloseable {
  /** What {@link #allocate} returns when there is no room. */
  static final long NONE = 0;

  private final PointerBuffer result = MemoryUtil.memAllocPointer(2);
  private final long resultAddress = result.address();
  private final VmaVirtualAllocationCreateInfo request =
      VmaVirtualAllocationCreateInfo.calloc().alignment(Frames.PAGE_BYTES);
  private final long block;

  VirtualBlock(long sizeBytes, int strategy) {
    try (var info = VmaVirtualBlockCreateInfo.calloc().size(sizeBytes)) {
      Vma.vmaCreateVirtualBlock(info, result);
    }
    block = result.get(0);
    request.flags(strategy);
  }

  long allocate(long sizeBytes) {
    return Vma.nvmaVirtualAllocate(
                block, request.size(sizeBytes).address(), resultAddress, resultAddress + Long.BYTES)
            == 0
        ? MemoryUtil.memGetLong(resultAddress)
        : NONE;
  }

  void free(long allocation) {
    Vma.vmaVirtualFree(block, allocation);
  }

  @Override
  public void close() {
    Vma.vmaClearVirtualBlock(block);
    Vma.vmaDestroyVirtualBlock(block);
    request.free();
    MemoryUtil.memFree(result);
  }
}
