package sysmem.heap.goldfish;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import sysmem.api.goldfish.GoldfishHost;
import sysmem.support.custody.Kept;

/**
 * The live buffers of both heaps by id, each with its host resource once it has one. The table
 * outlives this bundle, so that a successor finds the resources of old buffers; that is why it is a
 * plain map.
 */
final class ResourceTable {
  @SuppressWarnings("unchecked") // Nothing else is kept under this name.
  private final Map<Long, Optional<GoldfishHost.Resource>> byBufferId =
      Kept.forGood("goldfish resources", Map.class, ConcurrentHashMap::new);

  void add(long bufferId, Optional<GoldfishHost.Resource> resource) {
    byBufferId.put(bufferId, resource);
  }

  boolean knows(long bufferId) {
    return byBufferId.containsKey(bufferId);
  }

  Optional<GoldfishHost.Resource> find(long bufferId) {
    return byBufferId.getOrDefault(bufferId, Optional.empty());
  }

  /** Gives a buffer its resource, and tells whether it had none. */
  boolean attach(long bufferId, GoldfishHost.Resource resource) {
    return byBufferId.replace(bufferId, Optional.empty(), Optional.of(resource));
  }

  /**
   * Forgets a buffer and destroys its resource. Only one caller can take it out, so that happens
   * once.
   */
  void remove(long bufferId) {
    Optional.ofNullable(byBufferId.remove(bufferId))
        .flatMap(resource -> resource)
        .ifPresent(GoldfishHost.Resource::destroy);
  }
}
