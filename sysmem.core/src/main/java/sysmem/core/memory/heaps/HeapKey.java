package sysmem.core.memory.heaps;

import sysmem.api.constraints.HeapType;
import sysmem.api.heap.HeapProperties;

/** What identifies a heap across swaps. */
record HeapKey(String name, HeapType type) {
  static HeapKey of(HeapProperties heap) {
    return new HeapKey(heap.name(), heap.type());
  }
}
