/** The TEE's own heap. */
@NullMarked
package sysmem.heap.tee;

import org.jspecify.annotations.NullMarked;
