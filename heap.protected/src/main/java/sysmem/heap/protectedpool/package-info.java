/** The protected pool. */
@NullMarked
package sysmem.heap.protectedpool;

import org.jspecify.annotations.NullMarked;
