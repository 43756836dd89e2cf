/** The contiguous pool. */
@NullMarked
package sysmem.heap.contiguous;

import org.jspecify.annotations.NullMarked;
