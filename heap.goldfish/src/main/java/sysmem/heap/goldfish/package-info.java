/** The goldfish heaps, and an in-process host. */
@NullMarked
package sysmem.heap.goldfish;

import org.jspecify.annotations.NullMarked;
