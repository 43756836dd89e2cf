package sysmem.core.memory.heaps;

import sysmem.api.constraints.HeapType;
import sysmem.api.heap.HeapProperties;

/** What identifies a heap across swaps. */
public record HeapKey(String name, HeapType type) {
  /** Returns the key of a heap, as declared or as it is. */
  public static HeapKey of(HeapProperties heap) {
    return new HeapKey(heap.name(), heap.type());
  }
}
