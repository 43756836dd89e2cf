package sysmem.api.vulkan;

import org.osgi.annotation.versioning.ProviderType;

/**
 * A bundle-scoped service that shows the board in the terms of Vulkan's memory model. It is no
 * Vulkan driver.
 */
@ProviderType
public interface VulkanMemory {
  /**
   * Returns the board's heaps and types as they are now. Indexes are fixed within the result,
   * whatever is swapped later.
   */
  MemoryModel open();
}
