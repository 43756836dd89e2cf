/** The two heaps of main memory. */
@NullMarked
package sysmem.core.memory.mainmemory;

import org.jspecify.annotations.NullMarked;
