package sysmem.api.vulkan;

import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import org.osgi.annotation.versioning.ConsumerType;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferCollection;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;

/**
 * The board's memory as heaps and types, and allocation by type. A bad index or size is {@link
 * Status#INVALID_ARGS}.
 */
@ProviderType
public interface MemoryModel {
  /**
   * One of the board's heaps.
   *
   * @param name its name in results and reports
   * @param type its type in constraints
   * @param sizeBytes its capacity, or the machine's memory if it has none
   */
  record MemoryHeap(String name, HeapType type, long sizeBytes) {}

  /** A way of using one heap. */
  record MemoryType(Set<MemoryProperty> properties, int heapIndex) {}

  /**
   * An estimate for one heap. Usage is that of all clients; the budget leaves room for no more than
   * the caller's quota does.
   *
   * @param budgetBytes how much can be in use before allocation is likely to fail: positive, and at
   *     most the heap's size
   * @param usageBytes how much is in use
   */
  record HeapBudget(long budgetBytes, long usageBytes) {}

  /**
   * Learns of this model's allocations, with no lock held, and on the thread that caused each event
   * if that is this bundle's own call.
   */
  @ConsumerType
  @FunctionalInterface
  interface Listener {
    /** What happened. Later releases may add values. */
    enum Event {
      ALLOCATE,
      FREE,
      IMPORT,
      UNIMPORT,
      ALLOCATION_FAILED
    }

    /**
     * Reports one event. The id pairs a {@code FREE} or {@code UNIMPORT} with its start, and is 0
     * for a failure.
     */
    void onEvent(Event event, long memoryId, long sizeBytes, int heapIndex);
  }

  /** Returns at most 16 heaps. */
  List<MemoryHeap> heaps();

  /**
   * Returns at most 32 types. One whose properties are a strict subset of another's comes before
   * it.
   */
  List<MemoryType> types();

  /**
   * Returns the first type that has its bit set in {@code allowedTypeBits} and all the required
   * properties.
   */
  OptionalInt findType(int allowedTypeBits, MemoryProperty... required);

  /** Returns a heap's budget and usage now. */
  HeapBudget budget(int heapIndex);

  /** Returns the unit of {@link DeviceMemory#flush} and {@link DeviceMemory#invalidate}. */
  long nonCoherentAtomSizeBytes();

  /** Returns what the address and size of imported host memory must be multiples of. */
  long hostPointerAlignmentBytes();

  /**
   * Allocates zeroed memory of a type.
   *
   * @throws SysmemException as {@link BufferCollection#awaitBuffers} does
   */
  DeviceMemory allocate(int typeIndex, long sizeBytes, Duration timeout)
      throws InterruptedException;

  /**
   * Allocates memory that is given up, by {@linkplain DeviceMemory#setPriority priority}, while its
   * handle is not locked.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if the type's heap cannot do that
   */
  DeviceMemory allocateDiscardable(int typeIndex, long sizeBytes, Duration timeout)
      throws InterruptedException;

  /**
   * Treats the caller's own aligned native memory as coherent main memory. Its arena still decides
   * how long it lives, so it has no handle, cannot be shared, and is charged to no heap.
   */
  DeviceMemory importHostPointer(MemorySegment memory);

  /**
   * Imports a dma-buf or memfd, as {@link sysmem.api.descriptor.Descriptors#importBuffer} does. The
   * descriptor stays the caller's. The memory is mapped only if the type is host-visible, and is
   * charged to no heap.
   *
   * @throws SysmemException {@code INVALID_ARGS} also if the type is host-visible and the memory
   *     cannot be mapped, or if a type that is coherent and cached is given a dma-buf
   * @since 1.1
   */
  DeviceMemory importDescriptor(int typeIndex, int descriptorNumber);

  /**
   * Returns {@code maxMemoryAllocationCount}: how many allocations the board lets the caller have
   * at once.
   *
   * @since 1.1
   */
  int maxAllocationCount();

  /**
   * Returns {@code maxMemoryAllocationSize}.
   *
   * @since 1.1
   */
  long maxAllocationSizeBytes();

  /** Adds a listener. What it throws is logged. */
  void addListener(Listener listener);

  /** Removes a listener, if it is there. */
  void removeListener(Listener listener);
}
