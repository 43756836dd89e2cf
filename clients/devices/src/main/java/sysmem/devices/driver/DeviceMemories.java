package sysmem.devices.driver;

import sysmem.api.BufferHandle;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.support.linux.SharedFiles;

/** What memory devices take. */
public final class DeviceMemories {
  private DeviceMemories() {}

  /**
   * No driver says whether it has an IOMMU, or may be given secure memory. This assumes neither.
   */
  public static MemoryConstraints.Builder safest() {
    return MemoryConstraints.builder()
        .contiguousRequired(true)
        .domains(CoherencyDomain.CPU, CoherencyDomain.RAM);
  }

  /** Exports a buffer, or throws {@code NOT_SUPPORTED} if it is no dma-buf. */
  public static OpenDescriptor exportDmaBuf(BufferHandle handle) {
    OpenDescriptor exported = handle.export();
    if (!SharedFiles.isDmaBuf(exported.number())) {
      exported.close();
      throw new SysmemException(
          Status.NOT_SUPPORTED,
          "a device needs a dma-buf, but the "
              + handle
              + " is of a memfd; give the board a dma-heap");
    }
    return exported;
  }
}
