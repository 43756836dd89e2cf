/** Mainline Linux's protected dma-heap, and OP-TEE behind it. */
@NullMarked
package sysmem.heap.optee;

import org.jspecify.annotations.NullMarked;
