package sysmem.api.vulkan;

/** A flag of a memory type. */
public enum MemoryProperty {
  /** Devices reach it at full speed. On a box with one memory, every type has this. */
  DEVICE_LOCAL(0x1),
  /** It can be mapped. */
  HOST_VISIBLE(0x2),
  /** It needs no flush or invalidate. */
  HOST_COHERENT(0x4),
  /** The CPU may cache it. */
  HOST_CACHED(0x8),
  /** It takes pages only as a device touches them. */
  LAZILY_ALLOCATED(0x10),
  /** It comes from a secure heap. */
  PROTECTED(0x20);

  private final int bit;

  MemoryProperty(int bit) {
    this.bit = bit;
  }

  /** Returns the value of the {@code VK_MEMORY_PROPERTY_*_BIT}. */
  public int bit() {
    return bit;
  }
}
