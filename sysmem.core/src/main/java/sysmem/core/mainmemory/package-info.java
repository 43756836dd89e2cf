/** The two heaps of main memory. */
@NullMarked
package sysmem.core.mainmemory;

import org.jspecify.annotations.NullMarked;
