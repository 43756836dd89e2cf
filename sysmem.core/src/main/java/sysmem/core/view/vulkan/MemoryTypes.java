package sysmem.core.view.vulkan;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.api.vulkan.MemoryModel;
import sysmem.api.vulkan.MemoryProperty;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.negotiation.choice.Board;
import sysmem.core.negotiation.choice.Negotiation;
import sysmem.core.negotiation.conflict.Outcome;

/** Derives Vulkan's memory types from a board's heaps. Pure. */
final class MemoryTypes {
  private static final int MAX_HEAPS = 16;
  private static final int MAX_TYPES = 32;

  /** A type, with the heap and domain that it stands for. */
  record Recipe(MemoryModel.MemoryType type, HeapProperties heap, CoherencyDomain domain) {
    Constraints constraints(long sizeBytes, boolean discardable) {
      return constraintsFor(heap, domain, sizeBytes, discardable);
    }
  }

  private MemoryTypes() {}

  /**
   * Returns the heaps that some constraints can reach. A fallback is left out where another heap
   * takes its place.
   */
  static List<HeapProperties> heaps(Board board) {
    return board.heaps().stream()
        .filter(
            heap ->
                !heap.isFallback()
                    || board.heaps().stream().noneMatch(other -> takesThePlaceOf(heap, other)))
        .filter(
            heap ->
                Negotiation.negotiate(
                            List.of(
                                new Participant(
                                    "probe",
                                    constraintsFor(
                                        heap, heap.domains().iterator().next(), 1, false))),
                            board)
                        instanceof Outcome.Agreed<Agreement>(Agreement agreement)
                    && agreement.heap().equals(heap))
        .limit(MAX_HEAPS)
        .toList();
  }

  private static boolean takesThePlaceOf(HeapProperties fallback, HeapProperties other) {
    return !other.isFallback()
        && other.type().equals(fallback.type())
        && other.isContiguous() == fallback.isContiguous()
        && other.domains().containsAll(fallback.domains());
  }

  /**
   * Fewer flags come first, which puts every subset before its supersets. Equals keep the board's
   * order of heaps.
   */
  static List<Recipe> recipes(List<HeapProperties> heaps) {
    var recipes = new ArrayList<Recipe>();
    for (HeapProperties heap : heaps) {
      // Where two domains give one type, the later serves: RAM asks least of devices.
      var domainByProperties = new LinkedHashMap<Set<MemoryProperty>, CoherencyDomain>();
      for (CoherencyDomain domain : heap.domains()) {
        propertiesOf(heap, domain)
            .forEach(properties -> domainByProperties.put(properties, domain));
      }
      domainByProperties.forEach(
          (properties, domain) ->
              recipes.add(
                  new Recipe(
                      new MemoryModel.MemoryType(
                          Collections.unmodifiableSet(properties), heaps.indexOf(heap)),
                      heap,
                      domain)));
    }
    return recipes.stream()
        .limit(MAX_TYPES)
        .sorted(Comparator.comparingInt(recipe -> recipe.type().properties().size()))
        .toList();
  }

  private static List<Set<MemoryProperty>> propertiesOf(
      HeapProperties heap, CoherencyDomain domain) {
    MemoryProperty local = MemoryProperty.DEVICE_LOCAL;
    return switch (domain) {
      case CPU, RAM -> List.of(hostVisible(heap, domain));
      case INACCESSIBLE ->
          heap.isSecure()
              ? List.of(EnumSet.of(local, MemoryProperty.PROTECTED))
              : heap.isPageable()
                  ? List.of(EnumSet.of(local), EnumSet.of(local, MemoryProperty.LAZILY_ALLOCATED))
                  : List.of(EnumSet.of(local));
    };
  }

  /** Devices do not see the CPU's caches through a dma-buf, whatever its domain. */
  private static Set<MemoryProperty> hostVisible(HeapProperties heap, CoherencyDomain domain) {
    Set<MemoryProperty> properties =
        EnumSet.of(MemoryProperty.DEVICE_LOCAL, MemoryProperty.HOST_VISIBLE);
    boolean isUncached = heap.cacheMode().equals(Optional.of(CacheMode.UNCACHED));
    boolean isForDevices =
        !heap.isPageable() && (heap.isExportable() || heap.cacheMode().isPresent());
    if (!isUncached) {
      properties.add(MemoryProperty.HOST_CACHED);
    }
    if (isUncached || (domain == CoherencyDomain.CPU && !isForDevices)) {
      properties.add(MemoryProperty.HOST_COHERENT);
    }
    return properties;
  }

  private static Constraints constraintsFor(
      HeapProperties heap, CoherencyDomain domain, long sizeBytes, boolean discardable) {
    return Constraints.builder(Usage.VULKAN_BUFFER_STORAGE)
        .camping(1)
        .memory(
            MemoryConstraints.builder()
                .minSizeBytes(sizeBytes)
                .permittedHeaps(heap.type())
                .heapNames(heap.name())
                .domains(domain)
                .contiguousRequired(heap.isContiguous())
                .secureRequired(heap.isSecure())
                .discardable(discardable)
                .build())
        .build();
  }
}
