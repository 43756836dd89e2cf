/** Finds memory for a request when its heap is full. */
@NullMarked
package sysmem.core.memory.reclaim;

import org.jspecify.annotations.NullMarked;
