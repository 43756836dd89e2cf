package sysmem.core.memory.heaps;

import sysmem.api.heap.Block;
import sysmem.api.heap.NonBlocking;

/**
 * One of our own blocks, with a private file and a mapping to itself. It is asked for that file
 * only when a client needs it, since from then on it cannot be recycled.
 */
public interface OwnFileBlock extends Block, NonBlocking {}
