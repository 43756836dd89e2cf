/** The heaps that are declared, present or draining. */
@NullMarked
package sysmem.core.memory.heaps;

import org.jspecify.annotations.NullMarked;
