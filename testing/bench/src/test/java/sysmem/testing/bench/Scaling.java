package sysmem.testing.bench;

import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpace;
import sysmem.api.region.Placement;

/** Jobs whose cost must follow their own size, and nothing else. */
final class Scaling {
  private Scaling() {}

  /** Maps one page so many times, anywhere in one region. */
  static Work regionMappings(int count) {
    BufferHandle page;
    try (BufferCollection collection = ask(MemoryConstraints.builder().minSizeBytes(1))) {
      page = Pipeline.await(collection).handles().getFirst();
    }
    return () -> {
      try (AddressSpace space = Board.SPACES.reserve(4 * count * page.sizeBytes())) {
        for (int i = 0; i < count; i++) {
          space
              .root()
              .map(page, 0, page.sizeBytes(), AddressRegion.Protection.READ, Placement.ANYWHERE);
        }
      }
    };
  }

  /** Asks for more than the pool has, so that the refusal names its holders. */
  static Work refusal() {
    return () ->
        ask(MemoryConstraints.builder().minSizeBytes(255 << 20).contiguousRequired(true)).close();
  }

  private static BufferCollection ask(MemoryConstraints.Builder memory) {
    BufferCollection collection = Board.ALLOCATOR.allocateNonSharedCollection();
    collection.setConstraints(
        Constraints.builder(Usage.CPU_READ).camping(1).memory(memory.build()).build());
    return collection;
  }
}
