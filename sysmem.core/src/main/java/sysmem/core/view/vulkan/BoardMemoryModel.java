package sysmem.core.view.vulkan;

import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import java.lang.management.MemoryType;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.RangeOp;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Limits;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.heap.HeapProperties;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.vulkan.DeviceMemory;
import sysmem.api.vulkan.MemoryModel;
import sysmem.api.vulkan.MemoryProperty;
import sysmem.core.memory.allocation.AllocationRequest;
import sysmem.core.memory.handle.Handle;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.negotiation.choice.Board;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.foreign.Thrown;
import sysmem.support.linux.Platform;
import sysmem.support.linux.SharedFiles;

/**
 * The board as one client sees it in Vulkan's terms. It allocates through that client's own
 * allocator.
 */
public final class BoardMemoryModel implements MemoryModel {
  private static final Logger LOG = LoggerFactory.getLogger(BoardMemoryModel.class);

  /** A multiple of the cache line on both our architectures. */
  static final long ATOM_BYTES = 128;

  /** What even a caller who will not wait gives a heap that is there to answer. */
  private static final Duration LEAST_WAIT = Duration.ofMillis(250);

  private final Allocator allocator;
  private final Descriptors descriptors;
  private final Client client;
  private final HeapRegistry registry;
  private final List<MemoryHeap> heaps;
  private final List<MemoryTypes.Recipe> recipes;
  private final List<Listener> listeners = new CopyOnWriteArrayList<>();

  /** Takes the board as it is now. */
  public BoardMemoryModel(
      Board board,
      HeapRegistry registry,
      Client client,
      Allocator allocator,
      Descriptors descriptors) {
    this.client = client;
    this.descriptors = descriptors;
    this.allocator = allocator;
    this.registry = registry;
    List<HeapProperties> reachable = MemoryTypes.heaps(board);
    List<HeapDTO> described = registry.outline();
    heaps =
        reachable.stream()
            .map(
                heap ->
                    new MemoryHeap(
                        heap.name(),
                        heap.type(),
                        entries(described, heap.name(), heap.type())
                            .filter(entry -> entry.state != HeapDTO.State.DRAINING)
                            .flatMap(entry -> Stream.ofNullable(entry.capacityBytes))
                            .findFirst()
                            .orElseGet(() -> Platform.memoryBytes("MemTotal"))))
            .toList();
    recipes = MemoryTypes.recipes(reachable);
  }

  private static Stream<HeapDTO> entries(List<HeapDTO> all, String name, HeapType type) {
    return all.stream().filter(entry -> entry.name.equals(name) && entry.type == type.value());
  }

  @Override
  public List<MemoryHeap> heaps() {
    return heaps;
  }

  @Override
  public List<MemoryType> types() {
    return recipes.stream().map(MemoryTypes.Recipe::type).toList();
  }

  @Override
  public OptionalInt findType(int allowedTypeBits, MemoryProperty... required) {
    return IntStream.range(0, recipes.size())
        .filter(
            index ->
                (allowedTypeBits & (1 << index)) != 0
                    && recipes.get(index).type().properties().containsAll(List.of(required)))
        .findFirst();
  }

  @Override
  public HeapBudget budget(int heapIndex) {
    MemoryHeap heap = item(heaps, heapIndex, "heap");
    List<HeapDTO> entries = entries(registry.outline(), heap.name(), heap.type()).toList();
    long usageBytes = entries.stream().mapToLong(entry -> entry.usedBytes).sum();
    long budgetBytes =
        entries.stream()
            .filter(entry -> entry.state == HeapDTO.State.ACTIVE)
            .findFirst()
            .map(
                active ->
                    active.capacityBytes == null
                        ? usageBytes + Platform.memoryBytes("MemAvailable")
                        : active.capacityBytes)
            .orElse(usageBytes);
    budgetBytes =
        usageBytes + Math.min(budgetBytes - usageBytes, client.quotaLeftBytes(heap.name()));
    return new HeapBudget(Math.clamp(budgetBytes, 1, Math.max(1, heap.sizeBytes())), usageBytes);
  }

  @Override
  public long nonCoherentAtomSizeBytes() {
    return ATOM_BYTES;
  }

  @Override
  public long hostPointerAlignmentBytes() {
    return Platform.pageSizeBytes();
  }

  @Override
  public DeviceMemory allocate(int typeIndex, long sizeBytes, Duration timeout)
      throws InterruptedException {
    return allocate(typeIndex, sizeBytes, timeout, false);
  }

  private DeviceMemory allocate(
      int typeIndex, long sizeBytes, Duration timeout, boolean discardable)
      throws InterruptedException {
    MemoryTypes.Recipe recipe = item(recipes, typeIndex, "memory type");
    if (sizeBytes <= 0) {
      throw new SysmemException(
          Status.INVALID_ARGS, "the size is " + sizeBytes + ", but must be positive");
    }
    int heapIndex = recipe.type().heapIndex();
    BufferHandle handle;
    CompletionStage<Void> released;
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setName(0, "vulkan-type-" + typeIndex);
      Constraints constraints =
          recipe.constraints(Math.min(sizeBytes, Constraints.UNLIMITED), discardable);
      handle = negotiate(collection, constraints, recipe.heap(), timeout).handles().getFirst();
      released = collection.whenReleased(0);
    } catch (SysmemException e) {
      report(Listener.Event.ALLOCATION_FAILED, 0, sizeBytes, heapIndex);
      throw e;
    }
    if (recipe.type().properties().contains(MemoryProperty.LAZILY_ALLOCATED)) {
      // The heap may have had the pages at hand.
      handle.apply(RangeOp.DECOMMIT, 0, handle.sizeBytes());
    }
    long id = handle.id();
    report(Listener.Event.ALLOCATE, id, sizeBytes, heapIndex);
    var _ = released.thenRun(() -> report(Listener.Event.FREE, id, sizeBytes, heapIndex));
    return new HeapMemory(handle, sizeBytes, typeIndex, () -> {});
  }

  /** The last answer waits for the heap, which the caller's timeout must be able to cut short. */
  private Buffers negotiate(
      BufferCollection collection, Constraints constraints, HeapProperties heap, Duration timeout)
      throws InterruptedException {
    if (!registry.mayBlock(heap)) {
      collection.setConstraints(constraints);
      return collection.awaitBuffers(timeout);
    }
    registry
        .scheduler()
        .execute(
            () -> {
              try {
                collection.setConstraints(constraints);
              } catch (SysmemException e) {
                LOG.debug("The caller has given up already: {}", e.getMessage());
              }
            });
    return collection.awaitBuffers(Collections.max(List.of(timeout, LEAST_WAIT)));
  }

  @Override
  public DeviceMemory allocateDiscardable(int typeIndex, long sizeBytes, Duration timeout)
      throws InterruptedException {
    return allocate(typeIndex, sizeBytes, timeout, true);
  }

  @Override
  public DeviceMemory importHostPointer(MemorySegment memory) {
    long page = hostPointerAlignmentBytes();
    if (!memory.isNative()
        || !memory.scope().isAlive()
        || memory.byteSize() == 0
        || memory.address() % page != 0
        || memory.byteSize() % page != 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "host memory must be native, alive, and whole pages of "
              + page
              + " bytes, unlike "
              + memory);
    }
    // Main memory comes first unless the board has put another in its place.
    int typeIndex =
        findType(-1, MemoryProperty.HOST_CACHED, MemoryProperty.HOST_COHERENT)
            .orElseGet(() -> findType(-1, MemoryProperty.HOST_VISIBLE).orElseThrow());
    int heapIndex = recipes.get(typeIndex).type().heapIndex();
    long id = AllocationRequest.newBufferIds(1);
    report(Listener.Event.IMPORT, id, memory.byteSize(), heapIndex);
    return new HostMemory(
        id,
        memory,
        typeIndex,
        () -> report(Listener.Event.UNIMPORT, id, memory.byteSize(), heapIndex));
  }

  @Override
  public DeviceMemory importDescriptor(int typeIndex, int descriptorNumber) {
    MemoryType type = item(recipes, typeIndex, "memory type").type();
    if (type.properties()
            .containsAll(Set.of(MemoryProperty.HOST_CACHED, MemoryProperty.HOST_COHERENT))
        && SharedFiles.isDmaBuf(descriptorNumber)) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "a cached dma-buf needs flushing, so it cannot have the coherent type " + typeIndex);
    }
    boolean isVisible = type.properties().contains(MemoryProperty.HOST_VISIBLE);
    BufferHandle handle =
        isVisible
            ? descriptors.importBuffer(descriptorNumber)
            : descriptors.importInaccessible(descriptorNumber);
    if (isVisible
        && handle instanceof Handle ours
        && ours.buffer().request().domain() == CoherencyDomain.INACCESSIBLE) {
      handle.close();
      throw new SysmemException(
          Status.INVALID_ARGS,
          "that dma-buf cannot be mapped, so it cannot have the host-visible type " + typeIndex);
    }
    long id = handle.id();
    long sizeBytes = handle.sizeBytes();
    report(Listener.Event.IMPORT, id, sizeBytes, type.heapIndex());
    return new HeapMemory(
        handle,
        sizeBytes,
        typeIndex,
        () -> report(Listener.Event.UNIMPORT, id, sizeBytes, type.heapIndex()));
  }

  /** Each allocation is a collection, and on most heaps takes a descriptor and a mapping. */
  @Override
  public int maxAllocationCount() {
    return (int)
        Math.min(
            registry.policy().clients().maxCollections(),
            Math.min(client.descriptors().limit(), client.mappings().limit()));
  }

  @Override
  public long maxAllocationSizeBytes() {
    return Limits.MAX_BUFFER_BYTES;
  }

  @Override
  public void addListener(Listener listener) {
    listeners.add(requireNonNull(listener));
  }

  @Override
  public void removeListener(Listener listener) {
    listeners.remove(listener);
  }

  private void report(Listener.Event event, long id, long sizeBytes, int heapIndex) {
    for (Listener listener : listeners) {
      try {
        listener.onEvent(event, id, sizeBytes, heapIndex);
      } catch (Throwable e) {
        Thrown.log(LOG, "A memory listener failed at " + event, e);
      }
    }
  }

  private static <T> T item(List<T> items, int index, String noun) {
    if (index < 0 || index >= items.size()) {
      throw new SysmemException(
          Status.INVALID_ARGS, "there is no " + noun + " " + index + "; there are " + items.size());
    }
    return items.get(index);
  }
}
