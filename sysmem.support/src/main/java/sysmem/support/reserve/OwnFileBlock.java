package sysmem.support.reserve;

import sysmem.api.heap.Block;
import sysmem.api.heap.NonBlocking;

/**
 * A block with a private file and a mapping to itself. The allocator asks for that file only when a
 * client needs it, since from then on it cannot be reused.
 */
public interface OwnFileBlock extends Block, NonBlocking {}
